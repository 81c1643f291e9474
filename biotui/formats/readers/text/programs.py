"""The text exports of programs that list their rate and their channels above the table."""

import re
from dataclasses import replace

from biotui.formats.tables.cells import split, to_number
from biotui.formats.tables.shape import Content, Layout
from biotui.formats.tables.times import seconds_in

_TITLES = 400


def program_layout(head: list[str]) -> Layout | None:
    lines = [line.strip(" ") for line in head[:_TITLES]]
    programs = _acqknowledge, _labchart, _cartool, _besa, _neuroscan
    return next(filter(None, (program(lines) for program in programs)), None)


def _layout(
    skip: int, delimiter: str | None, step: float | None, names: list[str], units: list[str]
) -> Layout:
    number: Content = "number"
    rate = (f"fs = {1 / step:.12g}",) if step else ()
    units = (units + [""] * len(names))[: len(names)]
    return Layout(delimiter, "", (number,) * len(names), skip, tuple(names), tuple(units), rate)


def _acqknowledge(lines: list[str]) -> Layout | None:
    """A name and a unit for each channel, then headings, and perhaps the counts of samples."""
    pattern = r"(?m)^([\d.,]+) ?(\w+)/sample\s*\n(\d{1,2}) channels?\s*$"
    if not (match := re.search(pattern, text := "\n".join(lines[:4]))):
        return None
    first, n = text[: match.start(3)].count("\n") + 1, int(match[3])
    skip = first + 2 * n + 1
    if len(lines) <= skip or "CH" not in lines[skip - 1]:
        return None
    listed = [line.strip() for line in lines[first : skip - 1]]
    names, units = listed[::2], listed[1::2]
    delimiter = next((d for d in "\t;," if d in lines[skip - 1]), None)
    headings, below = (split(line, delimiter) for line in lines[skip - 1 : skip + 1])
    timed = not headings[0].startswith("CH")
    counts = [cell.removesuffix(" samples") for cell in below if cell]
    skip += len(counts) == n and all(c.isdigit() and (timed or int(c) > 99) for c in counts)
    step = (to_number(match[1]) or 0) * (seconds_in(match[2]) or 0)
    layout = _layout(skip, delimiter, step, names, units)
    # The stamps have six digits, and soon stand still.
    return replace(layout, span=(1, None)) if timed and delimiter else _with_time(layout, timed)


def _with_time(layout: Layout, timed: bool) -> Layout:
    if not timed:
        return layout
    names, units = ("time", *layout.names), ("", *layout.units)
    return replace(layout, names=names, units=units, contents=("number", *layout.contents))


def _labchart(lines: list[str]) -> Layout | None:
    """Lines of `Key=` with a cell for each channel. Comments follow the values of a row."""
    if not lines or not lines[0].startswith("Interval=\t"):
        return None
    skip = next((i for i, line in enumerate(lines) if not re.match(r"\w+=", line)), len(lines))
    stated = {key: cells for key, *cells in (split(line, "\t") for line in lines[:skip])}
    if not (names := list(filter(None, stated.get("ChannelTitle=", [])))) or skip == len(lines):
        return None
    amount, _, unit = stated["Interval="][0].partition(" ")
    step = (to_number(amount) or 0) * (seconds_in(unit) or 0)
    ranges = [cell.rpartition(" ")[2] for cell in stated.get("Range=", [])]
    converted = [*stated.get("UnitName=", []), *["*"] * len(ranges)]
    units = [own if own != "*" else raw for raw, own in zip(ranges, converted, strict=False)]
    width = sum(to_number(cell) is not None for cell in split(lines[skip], "\t") if cell)
    if width not in (len(names), len(names) + 1):
        return None
    layout = _with_time(_layout(skip, "\t", step, names, units), width > len(names))
    names, units = [*layout.names, "comments"], [*layout.units, ""]
    contents: tuple[Content, ...] = (*layout.contents, "text")
    return replace(layout, names=tuple(names), units=tuple(units), contents=contents)


def _cartool(lines: list[str]) -> Layout | None:
    """An `.eph` file begins with its numbers of electrodes and of samples, and its rate."""
    match = re.fullmatch(r"(\d{1,4})\s+[1-9]\d+\s+([1-9][\d.]*)\s*", "".join(lines[:1]))
    rows = [line.split() for line in lines[1:9]]
    if not match or len(rows) < 8 or not (rate := to_number(match[2])):
        return None
    if any(len(row) != int(match[1]) or not all("." in cell for cell in row) for row in rows):
        return None
    return _layout(1, None, 1 / rate, [""] * len(rows[0]), [])


def _neuroscan(lines: list[str]) -> Layout | None:
    """Continuous data, with a row for each point. Each key and each label is in brackets."""
    if not {"[Continuous Data]", "[Electrode Labels]"} <= set(lines):
        return None
    if not re.search(r"(?m)^\[Rows\]\s*Points", text := "\n".join(lines)):
        return None
    names = re.findall(r"\[\s*(.*?)\s*\]", lines[lines.index("[Electrode Labels]") + 1])
    match = re.search(r"(?m)^\[Rate\]\s*(\S+)", text)
    rate = to_number(match[1]) if match else None
    return _layout(lines.index("[Continuous Data]") + 1, None, rate and 1 / rate, names, [])


def _besa(lines: list[str]) -> Layout | None:
    """A `.mul` file, unless its values are scaled."""
    pattern = r"TimePoints=.*SamplingInterval\[ms\]=\s*([\d.]+)\s+Bins/uV=\s*1(\.0*)?(\s|$)"
    if len(lines) < 3 or not (match := re.match(pattern, lines[0])):
        return None
    names = lines[1].split()
    return _layout(2, None, (to_number(match[1]) or 0) / 1000, names, ["uV"] * len(names))
