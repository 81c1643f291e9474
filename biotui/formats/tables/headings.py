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
    r"|[\w.]{1,5}(/\(?[\w.^²*]{1,8}\)?)+|([ymd/.-]{6,10}[ T])?[hm:.s0f]{5,}",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:sfreq|srate|fs|abtastrate|messrate)\b"
    r"|(?:re|down|up)sampled to|\brate\b|time:)"
    r"(?:\s*[(\[](k?)\w+[)\]])?[\s\"':=,;]*"
    r"(\d\d?[ '’\xa0\u202f]\d{3}(?= ?Hz)|\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?![\d:]|\.\d)"
    r"[ \t]*(k?hz|s\b|sec)?",
    re.IGNORECASE,
)
_OTHER_RATE = re.compile(
    r"(?i)(heart|pulse|baud|bit|frame|refresh|resp\w*|breath\w*|flow|error|loss|stim\w*|video"
    r"|camera|screen|display|audio)[ _]?$"
)
_SIGNAL_RATE = re.compile(r"(?i)\b(e[ecmx]g|ekg|meg)|(re|down|up)sampled")
_SIDE_RATE = re.compile(r"(?i)\b(acc|gyr|imu|motion|aux|orig|hardware|raw)")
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


def words_of(heading: str) -> list[str]:
    """In lower case and without accents, however they are joined."""
    bare = unicodedata.normalize("NFD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", bare))


@lru_cache(maxsize=4096)
def key_of(heading: str) -> tuple[str, str]:
    """`starttime` and `ms` for `Start time (ms)`, `startTime_ms_` or R's `start.time..ms.`."""
    heading = unicodedata.normalize("NFKC", heading[:200])
    name, aside = re.fullmatch(r"(?s)(.+?|)\s*(?:[(\[](.*)[)\]]\s*)?", heading).groups("")  # type: ignore[union-attr]
    words, unit = words_of(name), aside.strip()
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


def stated_rates(titles: str, point: str = "") -> list[float]:
    """The sampling rates in lines such as `Sample Rate = 250 Hz`, the signals' likeliest first.

    `point` is the table's decimal sign, by which `1,000 Hz` is told from one hertz.
    """
    found = []
    for match in _RATE.finditer(titles):
        unit = (match[3] or "").lower()
        before = re.split(r"[\n,;\t]", titles[max(match.start() - 40, 0) : match.start()])[-1]
        timed = unit or match[0].lower().startswith("time")
        if _OTHER_RATE.search(before) or (timed and not unit.endswith("hz")):
            continue
        kilo = match[1] or unit == "khz"
        grouped = re.fullmatch(r"\d[.,]\d{3}", match[2]) and not kilo
        rate = (to_number(match[2], point if grouped else "") or 0) * (1000 if kilo else 1)
        side, own = _SIDE_RATE.search(before), _SIGNAL_RATE.search(before + match[0])
        found.append(((bool(side), not own), rate))
    return list(dict.fromkeys(rate for _, rate in sorted(found, key=lambda pair: pair[0])))


def stated_rate(titles: str, point: str = "") -> float | None:
    return next(iter(stated_rates(titles, point)), None)
