"""Files of sensor positions and meshes."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import beside, read_small
from biotui.formats.guard import guarded, quietly
from biotui.formats.readers.text.records import as_records, read_rows
from biotui.formats.registry import head_of
from biotui.formats.sensors.frames import from_angles, from_nose_first, from_polar, oriented
from biotui.formats.signatures import container_of
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import decode_text
from biotui.model.errors import suggest
from biotui.model.text import plain
from compute.arrays import Array

_NOSE_FIRST = re.compile(r"ctf|4dbti|kityokogawa|eeglab", re.IGNORECASE)
_NAMES = ("name", "labels", "label", "channel", "electrode", "ch_name")
Rows = list[tuple[str, Array]]


@dataclass(frozen=True, eq=False)
class Sensors:
    points: Array
    """Sensors x 3, on our axes but in the file's unit; NaN where unknown."""
    names: tuple[str, ...] = ()
    """Empty for a bare list, which is in the order of the channels."""


def read_sensors(opening: Opening) -> Sensors:
    path = opening.path
    if not path.exists() and len(path.parts) == 1 and not path.suffix:
        return _named(_standard_montage(opening))
    with guarded(path, "sensor positions"):
        if _is_container(path):
            return Sensors(_triples(opening, "vert|pos|pnt|coord"))
        text = decode_text(read_small(path))
        if re.search(r"(?im)^\s*Positions\s*$", text):
            rows = _elc(text)
        elif path.suffix.lower() in (".bvef", ".csd", ".elp", ".hpts"):
            import mne

            with quietly(opening, "mne"):
                rows = list(
                    mne.channels.read_custom_montage(path).get_positions()["ch_pos"].items()
                )
        else:
            rows = _table(path)
    if any(name for name, _ in rows):
        rows = [(plain(name).strip(), point) for name, point in rows if name]
    if not any(np.isfinite(point).all() for _, point in rows):
        raise opening.error("no positions were found; give a name and x, y and z on each line")
    return (
        _named(rows) if all(name for name, _ in rows) else Sensors(np.array([p for _, p in rows]))
    )


def read_faces(opening: Opening, n_sensors: int) -> Array:
    """Triangles x 3, counted from zero."""
    with guarded(opening.path, "a sensor mesh"):
        if _is_container(opening.path):
            faces = _triples(opening, "face|tri")
        else:
            faces = np.array([p for _, p in _table(opening.path)]).reshape(-1, 3)
    if not len(faces) or not np.isfinite(faces).all() or np.any(faces % 1):
        raise opening.error("it holds no triangles; give three sensor numbers in each row")
    faces = faces - (faces.min() > 0)
    if faces.min() < 0 or faces.max() >= n_sensors:
        raise opening.error(
            f"it names sensor {faces.max() + 1:.0f}, but there are {n_sensors} positions; "
            "give the mesh that belongs to them"
        )
    return faces.astype(int)


def _named(rows: Rows) -> Sensors:
    turned = oriented(dict(rows))
    points = [turned.get(name, np.full(3, np.nan)) for name, _ in rows]
    return Sensors(np.array(points), tuple(name for name, _ in rows))


def _standard_montage(opening: Opening) -> Rows:
    import mne

    name, known = opening.path.name, mne.channels.get_builtin_montages()
    if name not in known:
        raise opening.error(f"neither a file nor a cap that MNE knows; {suggest(name, known)}")
    with quietly(opening, "mne"):
        return list(mne.channels.make_standard_montage(name).get_positions()["ch_pos"].items())


def _is_container(path: Path) -> bool:
    return container_of(path, head_of(path)) is not None


def _triples(opening: Opening, preferred: str) -> Array:
    from biotui.formats.readers.arrays.container import read_container
    from biotui.formats.readers.arrays.tree import Matrix, numbers, walk

    found = [
        (not re.search(preferred, name.lower()), -node.size, name, node)
        for name, node, _ in walk(read_container(opening)[1])
        if isinstance(node, Matrix) and len(node.shape) == 2 and 3 in node.shape
    ]
    values = numbers(min(found, key=lambda entry: entry[:3])[3]) if found else np.empty(0)
    if not values.size:
        raise opening.error(
            "it holds no matrix with three columns; check that it is the right file"
        )
    return values if values.shape[1] == 3 else values.T


def _numbers(cells: list[str]) -> list[float]:
    return [np.nan if (value := to_number(cell)) is None else value for cell in cells]


def _elc(text: str) -> Rows:
    """ASA: a block of positions and a block of labels, or `label : x y z`."""
    body = re.split(r"(?im)^\s*Positions\s*$", text, maxsplit=1)[1]
    block, *rest = re.split(r"(?im)^\s*Labels\s*$", body, maxsplit=1)
    labels = re.split(r"(?im)^\s*Number\w+", "".join(rest))[0].split()
    lines = [line.rpartition(":") for line in block.split("\n") if line.strip()]
    places = [(name.strip(), cells.split()) for name, _, cells in lines if len(cells.split()) == 3]
    labels += [""] * len(places)
    return [(n or labels[i], np.array(_numbers(cells))) for i, (n, cells) in enumerate(places)]


def _table(path: Path) -> Rows:
    rows = read_rows(path)
    if (records := as_records(rows, "x", "theta")) is not None:
        nose_first = _is_nose_first(path, records)
        return [_record(record, nose_first) for record in records]
    found = []
    polar = path.suffix.lower() in (".locs", ".loc", ".eloc")
    for row in rows:
        cells = row if len(list(filter(None, row))) > 2 else " ".join(row).split()
        cells = list(filter(None, cells))
        if len(cells) == 4 and (polar or to_number(cells[3]) is None):
            if np.isfinite(values := _numbers(cells[1:3])).all():
                found.append((cells[3].rstrip("."), from_polar(*values)))
        elif len(cells) == 5 and path.suffix.lower() == ".xyz":
            found.append((cells[4], from_nose_first(np.array(_numbers(cells[1:4])))))
        elif len(cells) in (3, 4) and all(to_number(cell) is not None for cell in cells[-3:]):
            found.append((cells[0] if len(cells) == 4 else "", np.array(_numbers(cells[-3:]))))
    return found


def _record(record: dict[str, str], nose_first: bool) -> tuple[str, Array]:
    name = next((record[key] for key in (*_NAMES, "site") if key in record), "")
    x, y, z, theta, radius, phi = _numbers(
        [record.get(k, "") for k in (*"xyz", "theta", "radius", "phi")]
    )
    point = np.array([x, y, z])
    if np.isfinite(point).all():
        return name, from_nose_first(point) if nose_first else point
    if np.isfinite([theta, phi]).all():
        return name, from_angles(theta, phi)
    return name, from_polar(theta, radius) if np.isfinite([theta, radius]).all() else point


def _is_nose_first(path: Path, records: list[dict[str, str]]) -> bool:
    if path.suffix.lower() == ".ced" or (records and "sph_theta" in records[0]):
        return True
    sidecar = beside(path, re.sub(r"electrodes\.tsv$", "coordsystem.json", path.name))
    if sidecar is None or sidecar == path:
        return False
    try:
        return bool(_NOSE_FIRST.match(json.loads(read_small(sidecar))["EEGCoordinateSystem"]))
    except (ValueError, KeyError, TypeError):
        return False
