"""Small tables with words in them: events, channel lists, sensor positions."""

import re
from pathlib import Path

from biotui.formats.files import read_small
from biotui.formats.tables.cells import split
from biotui.formats.tables.encoding import decode_text


def read_rows(path: Path) -> list[list[str]]:
    """The cells of each line that is neither empty nor a comment."""
    lines = decode_text(read_small(path)).split("\n")
    lines = [x for x in lines if x.strip(' \t,;"') and not x.startswith(("#", "%", "//", "sep="))]
    sample = lines[-20:]
    delimiter = next((d for d in "\t;," if 2 * sum(d in x for x in sample) > len(sample)), None)
    return [split(line, delimiter) for line in lines]


def as_records(rows: list[list[str]], *keys: str) -> list[dict[str, str]] | None:
    """The rows below the first that has one of `keys`, by lower-case header; None if none has."""
    for i, row in enumerate(rows[:20]):
        header = [re.split(r" [\[(]", cell.lower())[0].replace(" ", "_") for cell in row]
        if any(key in header for key in keys):
            padded = (cells + [""] * len(header) for cells in rows[i + 1 :])
            return [dict(zip(header, cells, strict=False)) for cells in padded]
    return None
