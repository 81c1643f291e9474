"""Raw binary: bare numbers, described by options or by a Nicolet `.head` file beside them."""

from dataclasses import replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside, read_small
from biotui.formats.naming import decode, make_channels
from biotui.formats.options import SPELLINGS
from biotui.formats.samples import MatrixSource, SampleType, limits_of
from biotui.model.errors import MissingOptions
from biotui.model.recording import Recording
from biotui.model.text import count


def read(opening: Opening) -> Recording:
    options, head = opening.options, _head(opening)
    labels = head["elec_names"].strip("[]").split(",") if "elec_names" in head else []
    dtype = options.dtype or {"2": "int16", "4": "int32"}.get(head.get("sample_bytes", ""))
    n, stated = options.n_channels or len(labels), _number(head, "sample_freq")
    known = {"dtype": dtype, "n_channels": n, "sfreq": options.sfreq or stated}
    if not (dtype and all(known.values())):
        raise _missing(opening, [name for name, value in known.items() if not value])
    opening.check_channels(n)
    stored, offset = SampleType(dtype, options.byte_order == "big"), options.offset or 0
    file = DataFile.at(opening.path, ((min(offset, opening.path.stat().st_size), 4096),))
    n_samples, spare = divmod(file.size - offset, n * stored.size)
    if n_samples <= 0:
        raise opening.error(
            f"its {file.size} bytes do not hold one sample of {count(n, 'channel')} after "
            f"{offset} bytes of header; check --n-channels, --dtype and --offset"
        )
    if spare:
        opening.warn(
            f"{count(spare, 'byte')} at the end do not fill a sample of every channel; "
            "unless the file is still growing, check --n-channels, --dtype and --offset"
        )
    # --scale is applied to every format alike, later; here it takes the place of the head's.
    gain = 1.0 if options.scale else _number(head, "conversion_factor") or 1.0
    interleaved = options.order != "by-channel" or n == 1
    gains = np.full(n, gain) if gain != 1 else None
    source = MatrixSource(file, offset, stored, n, n_samples, interleaved, gains, interleaved)
    labels = labels if len(labels) == n else [""] * n
    channels = make_channels(labels, "", opening.rate(stated), n_samples)
    layout = "interleaved" if interleaved else "by-channel"
    details = {"layout": f"{dtype}, {options.byte_order or 'little'}-endian, {layout}"}
    return Recording(
        tuple(replace(c, limits=limits_of(stored.range, gain)) for c in channels),
        source,
        format="Raw binary",
        details=details | ({"start": head["start_ts"]} if "start_ts" in head else {}),
    )


def _missing(opening: Opening, needed: list[str]) -> MissingOptions:
    flags = ", ".join("--" + name.replace("_", "-") for name in needed)
    cause = "the format is not recognised" if "dtype" in needed else "its layout is not stated"
    choices = {name: list(values) for name, values in SPELLINGS.items()}
    message = f"{opening.path.name}: {cause}; if it is raw binary, give {flags}"
    return MissingOptions(message, needed, choices)


def _head(opening: Opening) -> dict[str, str]:
    path = beside(opening.path, opening.path.stem + ".head")
    lines = decode(read_small(path)).splitlines() if path else []
    return {key.strip(): value.strip() for key, _, value in (x.partition("=") for x in lines)}


def _number(head: dict[str, str], key: str) -> float | None:
    try:
        value = float(head.get(key, ""))
    except ValueError:
        return None
    return value if 1e-100 < abs(value) < 1e100 else None
