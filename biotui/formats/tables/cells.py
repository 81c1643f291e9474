"""The cells of a line, and the numbers and clock times in them."""

import csv
import math
import re
import unicodedata
from datetime import date

COMMENT = re.compile(r"\s*\"?(#(?![A-Z/0]{3,6}[!?]|N/A)|%|//|@|;\s*[^\W\d_]+ [^;]*$)")
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "?", "-", "--", "."}
_CLOCK = re.compile(
    r"\[?(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T _]+|[\w ,./-]{4,24}\d\d,? +|\d+ days?,? )?"
    r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d?)(?:[.,:](\d+))?\s*([AP]M)?"
    r"(?:Z| ?UTC|[+-]\d\d:?\d\d)?(?: [\d/.-]+)?\]?",
    re.IGNORECASE,
)
_SPACES = re.compile(r"(?<=\d)[ '’](?=\d{3})")
_EPOCH = date(1970, 1, 1).toordinal()


def split(line: str, delimiter: str | None) -> list[str]:
    """Trimmed cells. A delimiter of None stands for any run of spaces."""
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            bare = line if delimiter else line.strip()
            cells = next(csv.reader([bare], delimiter=delimiter or " ", skipinitialspace=True), [])
        except csv.Error:
            cells = line.split(delimiter)
    return [_unquoted(cell.strip().strip("\ufeff\u200b\x1a")) for cell in cells]


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def to_number(cell: str, point: str = "") -> float | None:
    """NaN for a missing value; None for anything else that is not a number.

    `point` is the file's decimal sign where it is known; the other sign then groups thousands.
    """
    word = cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    if point == "," and "." in cell and GROUPED.fullmatch(cell):
        word = cell.replace(".", "").replace(",", ".")
    elif "," in cell:
        comma_last = cell.rfind(",") > cell.rfind(".")
        if comma_last and (point != "." or not re.search(r",\d{3}$", cell)):
            word = cell.replace(".", "").replace(",", ".")
        elif re.fullmatch(r"[-+−]?\d{1,3}(,\d{3})+(\.\d*)?", cell):
            word = cell.replace(",", "")
    try:
        value = float(word)
    except ValueError:
        if is_missing(cell):
            return math.nan
        word = re.sub(r"^\(([\d.]+)\)$|^([\d.]+)-$", r"-\1\2", word)
        try:  # Spreadsheets' and typographic minus signs, digit groups and Fortran's exponents.
            value = float(_SPACES.sub("", word).replace("−", "-").replace("D", "e").lstrip("'"))
        except ValueError:
            return None
    return None if "_" in cell else value if math.isfinite(value) else math.nan


def to_clock(cell: str) -> float | None:
    """Seconds since 1970 for an ISO date and time; else since midnight, or as elapsed.

    Other dates are ambiguous and not needed: midnight shows as a step back of nearly a day.
    """
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    year, month, day, hour, minute, second, fraction, half = match.groups()
    hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
    seconds = 3600 * hours + 60 * int(minute) + float(f"{second}.{fraction or 0}")
    try:
        days = date(int(year), int(month), int(day)).toordinal() - _EPOCH if year else 0
    except ValueError:
        return None
    return 86400 * days + seconds
