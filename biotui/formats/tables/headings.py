"""What the heading of a column says: a name, a unit and a meaning."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from biotui.formats.naming import tidy_unit
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.times import seconds_in
from biotui.model.units import split_unit

Meanings = Mapping[str, str]
"""For each meaning, the keys of the headings that have it, apart by spaces and the best first."""

_UNITS = re.compile(
    r"hz|bpm|%|mmhg|g|w|watts?|°?c|degc|degrees?( \w+)?|deg|rad|a\.?u\.?|counts?|adc|[muµ]?[sl]"
    r"|[kM]?ohms?|[kM]?Ω|[hk]?pa|[cm]?m|k?g|rpm|samples?|ticks|no.units?|local.flux|gauss"
    r"|[\w.]{1,5}(/\(?[\w.^²*]{1,8}\)?)+|[hm:.s0f]{5,}",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:sfreq|srate|fs|abtastrate|messrate)\b"
    r"|(?<!heart )(?<!pulse )(?<!baud )\brate\b|time:)"
    r"(?:\s*[(\[](k?)\w+[)\]])?[\s\"':=,;]*(\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?![\d:]|\.\d)"
    r"[ \t]*(k?hz|s\b|sec)?",
    re.IGNORECASE,
)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_LENGTHS = ("m", "cm", "mm")
SAMPLES = ("sample", "samples", "smp", "samp", "frames", "points", "pts", "pnts")


def is_unit(word: str) -> bool:
    unit = tidy_unit(word) or word
    return bool(split_unit(unit) or seconds_in(unit) or _UNITS.fullmatch(unit))


def split_label(label: str) -> tuple[str, str]:
    """`Fp1 [uV]` and `Fp1 (uV)` as a name and a unit. `EEG (C4-A1)` is all name."""
    label = label.translate(_WIDE_BRACKETS)
    if match := re.fullmatch(r"(.*\S)\s*\[([^\[\]]{0,20})\]", label):
        return match[1], match[2]
    match = re.fullmatch(r"(.*?\S)\s*\(((?:[^()]|\([^()]*\)){1,20})\)", label[:300])
    if match and is_unit(match[2]):
        return match[1], match[2]
    return label, ""


@lru_cache(maxsize=4096)
def key_of(heading: str) -> tuple[str, str]:
    """`starttime` and `ms` for `Start time (ms)`, `startTime_ms_` or R's `start.time..ms.`."""
    heading = unicodedata.normalize("NFKC", heading[:200])
    name, aside = re.fullmatch(r"(?s)(.+?|)\s*(?:[(\[](.*)[)\]]\s*)?", heading).groups("")  # type: ignore[union-attr]
    bare = unicodedata.normalize("NFD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    words = re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", bare))
    unit = aside.strip()
    if not unit and len(words) > 1 and (seconds_in(words[-1]) or words[-1] in SAMPLES + _LENGTHS):
        unit = words.pop()
        words = words[:-1] if words[1:] and words[-1] == "in" else words
    return "".join(words), unit


def meaning_of(heading: str, meanings: Meanings) -> tuple[str, int] | None:
    """The meaning of a heading, and its rank among those that have that meaning."""
    key = key_of(heading)[0]
    for meaning, keys in meanings.items():
        if key and f" {key} " in f" {keys} ":
            return meaning, keys.split().index(key)
    return None


def stated_rate(titles: str) -> float | None:
    """The sampling rate in a line such as `Sample Rate = 250 Hz`."""
    for match in _RATE.finditer(titles):
        unit = (match[3] or "").lower()
        if unit.endswith("hz") or not (unit or match[0].lower().startswith("time")):
            return (to_number(match[2]) or 0) * (1000 if match[1] or unit == "khz" else 1)
    return None
