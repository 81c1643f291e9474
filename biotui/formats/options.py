"""Loading options: what a file cannot say for itself."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from biotui.formats.limits import MAX_CHANNELS
from biotui.formats.naming import kind_of_type
from biotui.model.channel import KINDS
from biotui.model.errors import BiotuiError, suggest
from biotui.model.params import build, changed, param

SPELLINGS: dict[str, dict[str, str]] = {
    "dtype": {
        "int16": "i2 i16 s16 short",
        "int24": "i3 i24 s24",
        "int32": "i4 i32 s32 int",
        "float32": "f4 f32 single float",
        "float64": "f8 f64 double",
        "uint16": "u2 u16 ushort",
        "uint32": "u4 u32",
        "int8": "i1",
        "uint8": "u1 byte",
    },
    "byte_order": {
        "little": "le l < littleendian ieeele intel",
        "big": "be b > bigendian ieeebe motorola network",
    },
    "order": {
        "interleaved": "multiplexed bysample sample samples time timemajor samplemajor "
        "columns samplesfirst channelslast samplesxchannels",
        "by-channel": "channel channels vectorized vectorised sequential planar blocked block "
        "channelmajor noninterleaved rows channelsfirst channelsxsamples",
    },
}
"""For each option with a few values: the value, and what else people call it."""


@dataclass(frozen=True)
class LoadOptions:
    """The flags, Python keywords and form fields for opening a file."""

    sfreq: float | None = param(None, "Sampling rate", unit="Hz", low=1e-6, high=1e7)
    unit: str | None = param(None, "Unit of the values, such as uV or T")
    scale: float | None = param(None, "Multiply the stored values by this")
    variable: str | None = param(None, "Variable, dataset, stream or columns with the signals")
    dtype: str | None = param(None, "Raw binary: int16, int24, int32, float32 or float64")
    byte_order: str | None = param(None, "Raw binary: little or big")
    n_channels: int | None = param(None, "Raw binary: number of channels", low=1, high=MAX_CHANNELS)
    offset: int | None = param(None, "Raw binary: header to skip", unit="bytes", low=0)
    order: str | None = param(None, "Samples are interleaved, or stored by-channel")
    positions: str | None = param(None, "File of sensor positions", role="file")
    faces: str | None = param(None, "File of the sensor mesh (faces.mat)", role="file")
    events: str | None = param(None, "File of annotations or sleep stages", role="file")
    shifts: tuple[float, ...] | None = param(
        None, "Several files: when each one starts", unit="s", role="time", low=-1e8, high=1e8
    )
    bad: tuple[str, ...] | None = param(
        None, "Bad channels, in place of those marked; none for none", role="channel"
    )
    profile: str | None = param(None, "Saved loading options of an instrument")
    consecutive: bool = param(False, "Several files are runs, one after another")
    kinds: tuple[str, ...] | None = param(None, "Channel kinds, such as EXG1=eog,A*=ieeg")
    encoding: str | None = param(None, "Code page of text tables, such as cp1251")
    sheet: str | None = param(None, "Sheet of a workbook")
    stage_length: float | None = param(None, "Length of a hypnogram's epoch", unit="s", low=1e-4)
    listen: float | None = param(
        None, "Stream: how long to listen before it opens", unit="s", role="time", low=0, high=1e5
    )
    buffer: float | None = param(
        None, "Stream: how much of it to keep", unit="s", role="time", low=1, high=1e5
    )
    network: bool = param(False, "Stream: look beyond this machine")


def read_options(values: Mapping[str, Any]) -> LoadOptions:
    """Checked options, with the profile filled in, spellings unified and files made absolute."""
    given = {key.replace("-", "_"): value for key, value in values.items() if _is_given(value)}
    if name := given.pop("profile", None):
        given = load_profile(str(name)) | given
    if isinstance(given.get("kinds"), Mapping):
        given["kinds"] = [f"{name}={kind}" for name, kind in given["kinds"].items()]
    if "dtype" in given:
        given |= _numpy_type(given["dtype"])
    options = build(LoadOptions, given)
    if options.scale == 0:
        raise BiotuiError("scale: 0 would erase the signals; give another factor")
    parse_kinds(options.kinds or ())
    tidy: dict[str, Any] = {}
    for key in SPELLINGS:
        if word := getattr(options, key):
            tidy[key] = _spelled(key, word)
    for key in ("positions", "faces", "events"):
        if (path := getattr(options, key)) and os.path.exists(os.path.expanduser(path)):
            tidy[key] = os.path.abspath(os.path.expanduser(path))
    return replace(options, **tidy)


def load_profile(name: str) -> dict[str, Any]:
    """The loading options saved under `name`."""
    from biotui.formats.profile_files import profile_path, read_profile

    saved = read_profile(name)
    try:
        return changed(read_options(saved))
    except BiotuiError as error:
        raise BiotuiError(f"{profile_path(name)}: {error}") from None


def parse_kinds(words: Sequence[str]) -> list[tuple[str, str]]:
    """Labels or patterns with their kinds. `A,B=eog` gives both one kind, and `eeg` alone all."""
    pairs, waiting = [], []
    for word in words:
        name, equals, kind = (part.strip() for part in word.rpartition("="))
        if not equals and len(words) > 1:
            waiting.append(kind)
            continue
        if not (known := kind_of_type(kind, "/" * (kind.lower() == "grad"))):
            raise BiotuiError(f"kinds: {kind!r} is no kind of channel; {suggest(kind, KINDS)}")
        pairs += [(label, known) for label in (*waiting, name or "*")]
        waiting = []
    if waiting:
        raise BiotuiError(f"kinds: {waiting[-1]!r} is given no kind; write {waiting[-1]}=eeg")
    return pairs


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, str) and not value.strip())


def _numpy_type(value: Any) -> dict[str, str]:
    """Takes `>i2`, `int16be` and `numpy.int16` apart into a type and a byte order."""
    word = str(getattr(value, "__name__", value)).strip().lower()
    if match := re.fullmatch(r"([<>])(\w+)", word):
        return {"dtype": match[2], "byte_order": match[1]}
    if match := re.fullmatch(r"([a-z]+\d+)[_-]?([lb]e)", word):
        return {"dtype": match[1], "byte_order": match[2]}
    return {"dtype": word}


def _spelled(key: str, word: str) -> str:
    bare = re.sub(r"[\s_-]", "", word.lower())
    for value, others in SPELLINGS[key].items():
        if bare in (value.replace("-", ""), *others.split()):
            return value
    raise BiotuiError(f"{key}: unknown value {word!r}; {suggest(word, SPELLINGS[key])}")
