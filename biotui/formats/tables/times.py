"""Times as tables hold them: in some unit, on a clock, with a date, or as a count of days."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

DAY = 86400.0
_SECONDS_IN = (
    (r"s|secs?|sek|seconds?|sekunden|secondes|segundos", 1.0),
    (r"ms|msecs?|millis\w*", 1e-3),
    (r"[uµμ]s|[uµμ]secs?|micros\w*", 1e-6),
    (r"ns|nsecs?|nanos\w*", 1e-9),
    (r"mins?|minutes?|minuten|minutos", 60.0),
    (r"h|hrs|hours?|stunden", 3600.0),
    (r"days?", DAY),
)
_CLOCK = re.compile(
    r"\[?(?:(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?)[T _]+|(?P<words>[\w ,./-]{4,24}\d\d),? +"
    r"|(?P<days>\d+) days?,? )?"
    r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d?)(?:[.,:](\d+))?\s*([AP]\.?M\.?)?"
    r"(?P<zone>Z| ?UTC| ?GMT| CES?T| [ECMP][SD]T| ?[+-]\d\d:?\d\d)?(?: (?P<after>[\d/.-]+))?\]?",
    re.IGNORECASE,
)
_ZONES = {"CET": 1, "CEST": 2, "EST": -5, "CST": -6, "MST": -7, "PST": -8}
_ZONES |= {"EDT": -4, "CDT": -5, "MDT": -6, "PDT": -7}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_EPOCH = date(1970, 1, 1).toordinal()


def seconds_in(unit: str) -> float | None:
    """How many seconds a unit of time is; None for any other word."""
    word = unit.strip().lower()
    return next((seconds for names, seconds in _SECONDS_IN if re.fullmatch(names, word)), None)


def to_clock(cell: str, day_first: bool | None = None, zone: float | None = None) -> float | None:
    """Seconds since 1970 for a date and time; else since midnight, or as elapsed.

    A date such as 01/02/2024 is left out unless `day_first` tells its order. A cell that names its
    time zone is moved to `zone`, in seconds ahead of UTC, if that is given; else the time is that
    of the clock on the wall. `12:30` alone is minutes and seconds.
    """
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    iso, words, days, hour, minute, second, fraction, half, own, after = match.groups()
    dated = iso or words or after
    if hour is None and (dated or half) and not fraction:
        hour, minute, second = minute, second, "0"
    hours = int(hour or 0) % 12 + 12 * (half[0] in "Pp") if half else int(hour or 0)
    seconds = 3600 * hours + 60 * int(minute) + float(f"{second}.{fraction or 0}")
    if own and zone is not None:
        seconds += zone - _ahead(own)
    day = to_day(dated, day_first) if dated else int(days or 0)
    return None if iso and day is None else DAY * (day or 0) + seconds


def zone_in(cell: str) -> float | None:
    """Seconds by which a clock time is ahead of UTC, if it says so."""
    match = _CLOCK.fullmatch(cell)
    return _ahead(match["zone"]) if match and match["zone"] else None


@lru_cache(maxsize=16)
def _ahead(zone: str) -> float:
    if match := re.fullmatch(r" ?([+-])(\d\d):?(\d\d)", zone):
        return float(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3]))
    return 3600.0 * _ZONES.get(zone.strip().upper(), 0)


def date_in(cell: str) -> str:
    """The date that stands with a clock time; empty without one."""
    match = _CLOCK.fullmatch(cell)
    return (match["date"] or match["words"] or match["after"] or "") if match else ""


@lru_cache(maxsize=64)
def to_day(text: str, day_first: bool | None = None) -> int | None:
    """Days since 1970. None for what is no date, or needs `day_first` and has not got it."""
    numbers = re.findall(r"\d+", text)
    names = [w[:3] for w in re.findall(r"[a-z]{3,}", text.lower()) if w[:3] in _MONTHS.split()]
    if len(numbers) + len(names) != 3 or len(names) > 1 or max(map(len, numbers)) > 4:
        return None
    values = [int(number) for number in numbers]
    if names:
        day, year = reversed(values) if len(numbers[0]) == 4 else values
        month = _MONTHS.split().index(names[0]) + 1
    elif len(numbers[0]) == 4:
        year, month, day = values
    elif day_first is None and "." not in text:
        return None
    else:
        day, month, year = values
        day, month = (month, day) if day_first is False and "." not in text else (day, month)
    try:
        year += 0 if year > 99 else 2000 if year < 70 else 1900
        return date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return None


def date_order(dates: set[str]) -> bool | None:
    """Whether the day comes first, if only one order suits all these dates or both agree."""
    days = {first: [to_day(text, first) for text in dates] for first in (True, False)}
    possible = [first for first, found in days.items() if None not in found]
    return possible[0] if len(possible) == 1 or (possible and days[True] == days[False]) else None


def unix_unit(value: float) -> float | None:
    """The unit in seconds, if a number is so large that it must count from 1970."""
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if 5e8 < value * unit < 5e9), None)


def counted_in_days(value: float) -> float | None:
    """The day that is 1970, if this may be a spreadsheet's or MATLAB's number for a recent date."""
    return next((zero for zero in (25569.0, 719529.0) if 3650 < value - zero < 47500), None)


def date_of(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=seconds)
