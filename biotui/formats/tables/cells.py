"""The cells of a line, and the numbers in them."""

import csv
import math
import re
import unicodedata

COMMENT = re.compile(
    r"\s*\"?(#(?![A-Z/0]{3,6}[!?]|N/A)|%|//|@|```|;\s*[^\W\d_]+ [^;]*$"
    r"|\*(Duration_sec|Datafile))"  # Above Visbrain's hypnograms.
)
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")
SUMMARY = re.compile(
    r"((grand |sub)?totals?|sums?|means?|averages?|avg|median|mode|std?\.? ?(dev\w*)?|s\.?d\.?|sem"
    r"|standard \w+|var(iance)?|min(imum)?|max(imum)?|range|rms|count|\d\d%"
    r"|summe|gesamt|mittelwert|moyenne|somme|media|promedio)[.:]?( ?\(.*\))?",
    re.IGNORECASE,
)
"""The word that begins a row of statistics below a table."""
_MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "?", "-", "--", "."}
_MISSING |= {"<na>", "nat", "<missing>", "<undefined>"}  # As pandas and MATLAB write it.
_SPACES = re.compile(r"(?<=\d)[ '’](?=\d{3})")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) ?"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t|]|\s*$)')
_LINES_IN_A_CELL = 20


def split(line: str, delimiter: str | None) -> list[str]:
    """Trimmed cells. A delimiter of None stands for any run of spaces."""
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            bare = line if delimiter else line.strip().replace("\t", " ")
            cells = next(csv.reader([bare], delimiter=delimiter or " ", skipinitialspace=True), [])
        except csv.Error:
            cells = line.split(delimiter)
    return [_unquoted(cell.strip().strip("\ufeff\u200b\x1a")) for cell in cells]


def join(cells: list[str], delimiter: str) -> str:
    """The line that `split` takes apart into these cells."""
    quoted = ('"' + c.replace('"', '""') + '"' if delimiter in c or '"' in c else c for c in cells)
    return delimiter.join(quoted)


def _unquoted(cell: str) -> str:
    if cell[:1] != "'" or len(cell) < 2:
        return cell
    if cell[1] in "=+-@" and cell[-1] != "'":
        return cell[1:]  # The apostrophe keeps a spreadsheet from running it as a formula.
    return cell[1:-1].strip() if cell[-1] == "'" else cell


def whole_rows(lines: list[str]) -> list[str]:
    """With the lines of each quoted cell joined. A quote that never closes is just a sign."""
    rows: list[str] = []
    taken = 0
    for i in [i for i, line in enumerate(lines) if line.count('"') % 2]:
        if i < taken or not _OPEN_QUOTE.search(lines[i]):
            continue
        for last in range(i + 1, min(i + _LINES_IN_A_CELL, len(lines))):
            if lines[last].count('"') % 2:
                if _CLOSING_QUOTE.match(lines[last]):
                    rows += [*lines[taken:i], " ".join(filter(None, lines[i : last + 1]))]
                    taken = last + 1
                break
    return rows + lines[taken:] if taken else lines


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\x1a')


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def to_number(cell: str, point: str = "") -> float | None:
    """NaN for a missing value; None for anything else that is not a number.

    `point` is the file's decimal sign where it is known; the other sign then groups thousands.
    """
    word = cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    if point == "," and "." in cell and "," not in cell and GROUPED.fullmatch(cell):
        word = cell.replace(".", "")
    elif "," in cell:
        comma_last = cell.rfind(",") > cell.rfind(".")
        if comma_last and (point != "." or not re.search(r",\d{3}$", cell)):
            if "." in cell and not re.search(r"\.\d{3},\d", cell):
                return None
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
