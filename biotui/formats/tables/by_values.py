"""Finding a table by its values. Its header, in any words, is what stands above them."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import zip_longest

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_CELLS
from biotui.formats.tables.cells import (
    COMMENT,
    is_blank,
    is_missing,
    split,
)
from biotui.formats.tables.headings import is_unit, split_label
from biotui.formats.tables.shape import (
    DELIMITERS,
    DIGIT,
    SAMPLE_CELLS,
    Content,
    Layout,
    content_of,
    contents_of,
    crop,
    fit_of,
    heading_cells,
    is_summary,
    is_value,
    sample_of,
    span_of,
)
from biotui.formats.tables.times import seconds_in


def by_values(opening: Opening, lines: list[str], is_term: Callable[[str], bool] | None) -> Layout:
    signals = is_term is None

    def filled() -> list[tuple[int, str]]:
        return [(i, x) for i, x in enumerate(lines) if not is_blank(x) and not COMMENT.match(x)]

    def sampled() -> list[str]:
        return sample_of([x for _, x in filled() if not signals or DIGIT.search(x)])

    sample = sampled()
    delimiter = _delimiter([line[:SAMPLE_CELLS] for line in sample])
    if any(len(line.split(delimiter, MAX_CELLS)) > MAX_CELLS for line in sample):
        raise opening.error(f"a line has more than {MAX_CELLS} cells; save one sample per line")
    worded = [x for _, x in filled()[:40] if re.search(r"[^\d\s,.eE+\"-]", x)]
    if delimiter == "," and _one_column_of_decimals(sample, worded):
        delimiter = ";"
    if delimiter == "\t" and not signals and _is_padded(sample):
        delimiter = None
    if (span := span_of(lines, delimiter)) != (0, None):
        lines = crop(lines, delimiter, span)
        sample = sampled()
    rows = [split(line, delimiter) for line in sample]
    valued = [row for row in rows if any(map(is_value, row))]
    if not signals and 2 * len(valued) < len(rows) and not any(map(is_value, rows[-1][:1])):
        return _of_words(lines, rows, delimiter, span)
    rows = [row for row in valued if not is_summary(row)] or valued
    contents = contents_of(rows) if not signals or 2 * len(valued) >= len(sample) else []
    if is_term:
        contents = _with_labels(contents, rows, delimiter, is_term)
    first = _first_row(filled(), delimiter, contents)
    numeric = contents.count("number")
    prose = delimiter is None and 2 * numeric < len(contents) - 1
    if first is None or (signals and (prose or not numeric)):
        if not signals:
            return _of_words(lines, rows, delimiter, span)
        raise opening.error(
            "no table of numbers was found in the text; save one column per channel, "
            "or give it as --events if it lists events, or give --dtype if it is raw binary"
        )
    following = [split(x, delimiter) for x in sample_of(lines[first + 1 :], 0) if not is_blank(x)]
    headed = any(
        _names(x, delimiter, len(contents), False) for x in lines[max(first - 1, 0) : first]
    )
    if not headed or len(contents) > 1:
        first += _is_numbering(
            opening if signals and not headed else None, split(lines[first], delimiter), following
        )
    preamble = [line for line in lines[:first] if not is_blank(line)]
    indexed = bool(delimiter) or all(row[0].isdigit() for row in rows)
    names, units = _header(preamble, delimiter, len(contents), indexed)
    contents += ["number"] * (len(names) - len(contents))
    return Layout(
        delimiter, "", tuple(contents), first, tuple(names), tuple(units), tuple(preamble), span
    )


def _with_labels(
    contents: list[Content],
    rows: list[list[str]],
    delimiter: str | None,
    is_term: Callable[[str], bool],
) -> list[Content]:
    """Labels may be numbers in most rows, and may have spaces in them where spaces part cells."""
    columns = zip(contents, zip_longest(*rows, fillvalue=""), strict=False)
    contents = [
        "text" if any(is_term(c) and not is_value(c) for c in cells) else content
        for content, cells in columns
    ]
    label = next((i for i, content in enumerate(contents) if i and content == "text"), None)
    if delimiter is None and label and contents[0] != "text":
        ragged = len(set(map(len, rows))) > 1 and len(contents) - label < 3
        if ragged or contents[label + 1 : label + 2] == ["text"]:
            return contents[: label + 1]
    return contents


def _of_words(
    lines: list[str], rows: list[list[str]], delimiter: str | None, span: tuple[int, int | None]
) -> Layout:
    """Without numbers, nothing sets titles apart from rows, and spaces part no cells."""
    skip = next((i for i, x in enumerate(lines) if not is_blank(x) and not COMMENT.match(x)), 0)
    width = max(len(contents_of(rows)), 1) if delimiter else 1
    above = tuple(line for line in lines[:skip] if not is_blank(line))
    contents: tuple[Content, ...] = ("text",)
    return Layout(delimiter or "\t", "", contents * width, skip, preamble=above, span=span)


def _delimiter(sample: list[str]) -> str | None:
    def numeric_share(delimiter: str | None) -> float:
        kinds = Counter(content_of(cell) for x in sample[-20:] for cell in split(x, delimiter))
        return (kinds["number"] + kinds["clock"]) / max(kinds.total() - kinds[None], 1)

    present = [d for d in DELIMITERS if 2 * sum(d in x for x in sample) >= max(len(sample), 1)]
    candidates: list[str | None] = [*present, None]
    return max(candidates, key=lambda d: numeric_share(d) + (0.2 if d in (";", "\t") else 0))


def _is_padded(sample: list[str]) -> bool:
    """Whether tabs and spaces only line the cells up, in any mix."""
    shapes = {tuple(map(is_value, split(line, None))) for line in sample}
    tabbed = {tuple(map(is_value, split(line, "\t"))) for line in sample}
    return len(shapes) == 1 and (len(tabbed) > 1 or sum(min(tabbed)) < sum(min(shapes)) - 1)


def _one_column_of_decimals(sample: list[str], above: list[str]) -> bool:
    """Whether `12,5` is one number rather than two. `above` are the titles and the header."""
    rows = [line.strip() for line in sample if line not in above]
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows):
        return False
    # No writer of whole numbers pads them with zeros, and few give zero a sign.
    if any(re.search(r",0\d", row) for row in rows) or (above and "," not in above[-1]):
        return True
    return not above and any(re.search(r"^-0,|^[^,]*$", row) for row in rows)


def _first_row(
    numbered: list[tuple[int, str]], delimiter: str | None, contents: list[Content]
) -> int | None:
    """The first line of values. Right below a header, it may have a word among its numbers."""
    above: list[tuple[int, float, bool]] = []
    for n, (i, line) in enumerate(numbered):
        cells = split(line, delimiter)
        if (fit := fit_of(cells, contents)) == 1 and not _is_title(
            numbered, n, delimiter, contents
        ):
            flawed = len(above) > 1 and above[-1][1] >= 0.5 and above[-2][1:] == (0, True)
            return above[-1][0] if flawed else i
        above = [*above[-1:], (i, fit, sum(map(bool, cells)) >= len(contents))]
    return None


def _is_title(
    numbered: list[tuple[int, str]], n: int, delimiter: str | None, contents: list[Content]
) -> bool:
    """Whether a line such as `12,34` has the look of a row, but a whole header soon after it."""
    if n > 10 or len(contents) < 2 or len(numbered) < n + 12:
        return False
    lines = [split(line, delimiter)[: len(contents)] for _, line in numbered[: n + 4]]
    worded = [
        len(cells) == len(contents) and all(content_of(cell) == "text" for cell in cells)
        for cells in lines
    ]
    return any(worded[n + 1 :]) and not any(worded[:n])


def _is_numbering(opening: Opening | None, cells: list[str], rows: list[list[str]]) -> bool:
    """A header of column numbers, as pandas writes for unnamed columns. Warns where in doubt."""
    labels = [cell for cell in cells if cell]
    base = next((b for b in (0, 1) if labels == [str(i + b) for i in range(len(labels))]), None)
    if base is None or not rows or (base and len(labels) == 1):
        return False
    if not cells[0] and all(row and row[0] for row in rows):
        return True  # The column without a name is the index.
    if len(labels) > 1 and len(labels) == len(rows[0]) and base == 0:
        last = [row[-1] for row in rows if row]
        if all(content_of(cell) == "text" for cell in last):
            return True  # A number above a column of words.
    decimals = [re.search(r"[.,](\d+)", row[-1]) if row else None for row in rows]
    if len(labels) > 1 and sum(map(bool, decimals)) > 0.6 * len(rows):
        return True
    if len(rows) > 8 and all(decimals) and len({len(d[1]) for d in decimals if d}) == 1:
        return True
    counts = rows[0][:1] == [str(base + 1)] and len(rows) > 1 and rows[1][:1] == [str(base + 2)]
    if opening is None or counts or sum(row == cells for row in rows) > len(rows) / 10:
        return False
    header = base == 0 and len(labels) > 2
    taken = "column numbers, as pandas writes them" if header else "values, but may be a header"
    opening.warn(
        f"the first row ({', '.join(labels[:4])}{', ...' * (len(labels) > 4)}) was read as "
        f"{taken}; give the columns names to settle it"
    )
    return header


def _header(
    preamble: list[str], delimiter: str | None, width: int, indexed: bool
) -> tuple[list[str], list[str]]:
    found = [row for line in preamble[-40:] if (row := _names(line, delimiter, width, indexed))]
    found = [(plain, row) for plain, row in found if not is_summary(row) or len(found) == 1]
    rows = [row for plain, row in found if plain] or [row for _, row in found[-2:]]
    # A row of types or, as with Shimmer, of `CAL` and `RAW`, repeats itself below the names.
    for i in reversed(range(max(len(rows) - 2, 1), len(rows))):
        kinds = set(filter(None, rows[i]))
        named = any(len(set(r)) == len(r) and not any(map(is_value, r)) for r in rows[:i][-2:])
        if named and 2 * len(kinds) <= sum(map(bool, rows[i])) and not any(map(is_unit, kinds)):
            del rows[i]
    if not rows:
        return [], []
    last = [re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", cell) for cell in rows[-1]]
    stated = [cell for cell in last if cell]
    units = sum(is_unit(cell) or is_missing(cell) for cell in stated)
    # Under names, the unit of the time is enough to show that the others are units too.
    timed = len(rows) > 1 and seconds_in(last[0]) and sum(map(bool, rows[-2])) >= len(stated)
    timed = timed and not any(map(is_value, rows[-2])) and len(set(rows[-2])) >= len(set(last))
    if timed or (2 * units > len(stated) and (len(rows) > 1 or len(set(stated)) < width)):
        names = rows[-2] if len(rows) > 1 else [""] * len(last)
        pairs = list(zip(map(split_label, names), last + [""] * len(names), strict=False))
        return [name for (name, _), _ in pairs], [own or unit for (_, own), unit in pairs]
    labels = [split_label(cell) for cell in rows[-1]]
    return [name for name, _ in labels], [unit for _, unit in labels]


def _names(
    line: str, delimiter: str | None, width: int, indexed: bool
) -> tuple[bool, list[str]] | None:
    """The cells of a line that could be the header, and whether it is free of a comment sign.

    With `indexed`, the first column may hold row numbers, which R and pandas leave unnamed.
    """
    commented = bool(re.match(r"\s*(#+|%+|//)(?!\d|\s*[,;\t])", line))
    bare = line.lstrip("#%/ ") if commented else line
    if line.startswith(("@", "```")) or re.match(r'"?sep=', line):
        return None
    if commented and re.search(r"=|:\s|[{}]", bare):
        return None
    cells = split(bare, delimiter)
    if delimiter is None and len(cells) != width and (width > 1 or '"' not in bare):
        spaced = re.split(r"\s{2,}|\t", bare.strip())
        cells = spaced if len(spaced) == width else heading_cells(bare, None)
    # numpy writes a header as it is given, whatever parts the values.
    if delimiter is None and 1 < width == len(listed := re.split(r"\s*[,;]\s*", bare.strip())):
        cells = listed if not any(map(is_value, listed)) else cells
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if width == 1 and len(cells) == 1:
        if (commented and " " in cells[0]) or re.search(r"(?i)=|:\s|^units?\s*,", bare):
            return None
        return not commented, [re.sub(r"^\[(.*)\]$", r"\1", cells[0])]
    if len(cells) == width - 1 and (width > 2 or line[:1] == '"') and not commented and indexed:
        cells.insert(0, "")
    longer = len(cells) > width and delimiter is not None and not commented
    named = sum(map(bool, cells))
    if (len(cells) == width or longer) and (named > 1 or (named and not cells[0])):
        return not commented, cells
    return None
