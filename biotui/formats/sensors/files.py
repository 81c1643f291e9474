"""Files of sensor positions and meshes."""

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import beside, head_of, read_small
from biotui.formats.guard import guarded, quietly
from biotui.formats.sensors.frames import from_angles, from_nose_first, from_polar, oriented
from biotui.formats.signatures import container_of
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import decode_text
from biotui.formats.tables.table import Column, Table, read_table
from biotui.model.errors import suggest
from biotui.model.text import plain
from compute.arrays import Array

_NOSE_FIRST = re.compile(r"ctf|4dbti|kityokogawa|eeglab", re.IGNORECASE)
_MEANINGS = {
    "name": "name names labels label channel channels electrode electrodes chname chnames "
    "channelname channellabel electrodename site sensor chan ch kanal elektrode",
    **{a: f"{a} pos{a} {a}pos coord{a} {a}coord {a}coordinate loc{a} mni{a}" for a in "xyz"},
    "theta": "theta",
    "phi": "phi",
    "radius": "radius",
    "spherical": "sphtheta",
}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_POLAR = (".locs", ".loc", ".eloc")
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
            rows = _table(opening)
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
            faces = np.array([p for _, p in _table(opening)]).reshape(-1, 3)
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


def _table(opening: Opening) -> Rows:
    table = read_table(opening, _MEANINGS)
    if not any(map(table.get, ("x", "theta"))):
        table = _named_by_place(opening.path, table)
    texts = [column for column in table.others() if column.content == "text"]
    names = table.get("name") or max(texts, key=lambda c: len(set(c.cells)), default=None)
    unknown = np.full(len(table), np.nan)
    found = {key: table.get(key) for key in (*"xyz", "theta", "phi", "radius")}
    x, y, z, theta, phi, radius = (c.numbers() if c else unknown for c in found.values())
    metres = [_METRES.get(c.unit, 0) if c else 0 for c in list(found.values())[:3]]
    points = np.column_stack([x, y, z]) * (metres if all(metres) else 1)
    if _is_nose_first(opening.path, table):
        points = from_nose_first(points)
    for i in np.flatnonzero(np.isnan(points).any(axis=1) & np.isfinite(theta)):
        if np.isfinite(phi[i]):
            points[i] = from_angles(theta[i], phi[i])
        elif np.isfinite(radius[i]):
            points[i] = from_polar(theta[i], radius[i])
    unknown = np.isnan(points)
    if (flawed := np.flatnonzero(unknown.any(axis=1) & ~unknown.all(axis=1))).size:
        column = found["xyz"[int(np.isnan([x, y, z])[:, flawed[0]].argmax())]]
        if column is None:
            raise opening.error("a column is missing; give a name and x, y and z on each line")
        opening.warn(f"{opening.path.name}: no position in {table.example(column, flawed)}")
    labels = [cell.rstrip(".") or cell for cell in names.cells] if names else [""] * len(table)
    if twice := [name for name, n in Counter(labels).items() if name and n > 1]:
        opening.warn(f"{opening.path.name} lists {twice[0]} twice, and its last place was used")
    return list(zip(labels, points, strict=True))


def _named_by_place(path: Path, table: Table) -> Table:
    """Without headings: perhaps a row number, then x, y and z or EEGLAB's polar coordinates."""
    columns = [column for column in table.columns if any(column.cells)]
    numbers = [column for column in columns if column.content == "number"]
    names = [column for column in columns if column.content == "text"]
    if len(table) == 3 and len(numbers) > 4 and len(names) < 2 and all(c.name for c in numbers):
        # A column for each electrode, as pandas makes of a dictionary.
        axes = zip("xyz", zip(*(column.cells for column in numbers), strict=True), strict=True)
        turned = [replace(numbers[0], name=axis, cells=cells) for axis, cells in axes]
        labels = Column("name", "", "text", tuple(column.name for column in numbers))
        return replace(table, columns=(labels, *turned), lines=table.lines[:1] * len(numbers))
    last_named = len(columns) == 4 and columns[3].content == "text" and columns[0].counts_rows()
    polar = len(columns) == 4 and (path.suffix.lower() in _POLAR or last_named)
    if polar:
        numbers, names = columns[1:3], columns[3:]
    elif len(numbers) > 3 and names and numbers[0] is columns[0]:
        numbers = numbers[1:]
    elif len(numbers) == 5 and numbers[0].counts_rows():
        numbers, names = numbers[1:4], numbers[4:]
    elif len(numbers) == 4 and not names:
        numbers, names = numbers[1:], numbers[:1]
    if len(numbers) < 3 and not polar:
        return table.only([])
    keys = ("theta", "radius") if polar else "xyz"
    named = [replace(column, name=key) for column, key in zip(numbers, keys, strict=False)]
    return replace(table, columns=(*named, *(replace(c, name="name") for c in names[:1])))


def _is_nose_first(path: Path, table: Table) -> bool:
    if path.suffix.lower() == ".ced" or table.get("spherical"):
        return True
    sidecar = beside(path, re.sub(r"electrodes\.tsv$", "coordsystem.json", path.name))
    if sidecar is None or sidecar == path:
        return False
    try:
        return bool(_NOSE_FIRST.match(json.loads(read_small(sidecar))["EEGCoordinateSystem"]))
    except (ValueError, KeyError, TypeError):
        return False
