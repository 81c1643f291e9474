"""Which subject and group each recording belongs to: from a table, or from a pattern of paths."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import NamedTuple

from biotui.formats.declaration import Opening
from biotui.formats.guard import guarded
from biotui.formats.tables.table import read_table
from biotui.model import text
from biotui.model.errors import BiotuiError
from biotui.model.text import count

_MEANINGS = {
    "file": "file filename path filepath recording files",
    "subject": "subject subjectid participant participantid id subj sub patient patientid",
    "group": "group condition groupname diagnosis cohort gruppe groupe grupo",
}


class Member(NamedTuple):
    subject: str
    group: str


def is_pattern(groups: str) -> bool:
    return "{group}" in groups


def assign(groups: str, files: Sequence[str]) -> tuple[dict[str, Member], list[str]]:
    """The members by file, in the order of the table, and warnings."""
    members, warnings = (_by_pattern if is_pattern(groups) else _by_table)(groups, files)
    if not members:
        example = f", such as {files[0]}" if files else ""
        raise BiotuiError(f"{groups}: it fits none of the study's files; name those{example}")
    if left := [os.path.basename(file) for file in files if file not in members]:
        warnings.append(f"{count(len(left), 'recording')} left out, in no group: {some(left)}")
    # A spreadsheet capitalises the first letter of some cells by itself.
    subjects, names = dict[str, str](), dict[str, str]()
    return {
        file: Member(subjects.setdefault(s.casefold(), s), names.setdefault(g.casefold(), g))
        for file, (s, g) in members.items()
    }, warnings


def some(names: Sequence[str]) -> str:
    return text.some(names, 4)


def _by_pattern(pattern: str, files: Sequence[str]) -> tuple[dict[str, Member], list[str]]:
    expression, seen = "", set()
    for part in re.split(r"(\{\w*\}|\*)", pattern):
        if part in ("{subject}", "{group}"):
            expression += f"(?P={part[1:-1]})" if part in seen else f"(?P<{part[1:-1]}>[^/]+?)"
            seen.add(part)
        elif part.startswith("{"):
            raise BiotuiError(f"{pattern}: unknown field {part}; use {{subject}} and {{group}}")
        else:
            expression += "[^/]*" if part == "*" else re.escape(part)
    matches = {file: re.search(f"(^|/){expression}$", file) for file in files}
    return {
        file: Member(match.groupdict().get("subject", file), match["group"])
        for file, match in matches.items()
        if match
    }, []


def _by_table(path: str, files: Sequence[str]) -> tuple[dict[str, Member], list[str]]:
    index, members, unknown = FileIndex(files), dict[str, Member](), []
    opening = Opening(Path(path))
    for line, name, subject, group in _read_rows(opening, path):
        name = name.replace("\\", "/")
        if not group or not (name or subject):
            continue
        found = index.find(name, os.path.dirname(path)) if name else index.of(subject)
        if len(found) > 1 and name and "*" not in name:
            raise BiotuiError(f"{path}: line {line}: {name!r} fits {some(found)}; add its folder")
        if not found:
            unknown.append(name or subject)
        for file in found:
            member = Member(subject or file, group)
            if members.setdefault(file, member) != member:
                raise BiotuiError(f"{path}: line {line}: {file} is listed twice; keep one row")
    lacking = f"{count(len(unknown), 'row')} of the table had no recording: {some(unknown)}"
    return members, opening.warnings + [lacking] * bool(unknown)


class FileIndex:
    """Finds files by any tail of their paths, in any case, with or without extensions."""

    def __init__(self, files: Sequence[str]) -> None:
        self._files = files
        self._real = {os.path.realpath(file): file for file in files}
        self._whole, self._bare = defaultdict(list), defaultdict(list)
        for file in files:
            parts = PurePath(_folded(file)).parts[1:]
            for tail in ("/".join(parts[i:]) for i in range(len(parts))):
                self._whole[tail].append(file)
                for dot in re.finditer(r"\.(?!.*/)", tail):
                    self._bare[tail[: dot.start()]].append(file)

    def find(self, name: str, folder: str) -> list[str]:
        for base in (folder, ""):
            if file := self._real.get(os.path.realpath(os.path.join(base, name))):
                return [file]
        if "*" in name:
            pattern = "*/" + _folded(name).lstrip("/")
            return [file for file in self._files if fnmatchcase(_folded(file), pattern)]
        parts = PurePath(_folded(name)).parts
        # A table made on another machine has other folders above; a last folder must still agree.
        for tail in ("/".join(parts[i:]) for i in range(max(len(parts) - 1, 1))):
            if found := self._whole.get(tail) or self._bare.get(tail):
                return found
        return []

    def of(self, subject: str) -> list[str]:
        word = re.compile(f"/{re.escape(subject)}[/_.]", re.IGNORECASE)
        return [file for file in self._files if word.search(file)]


def _folded(path: str) -> str:
    """macOS writes an accent apart from its letter."""
    return unicodedata.normalize("NFC", path).casefold()


def _read_rows(opening: Opening, path: str) -> Iterable[tuple[int, str, str, str]]:
    """The line, file, subject and group of each row."""
    if not os.path.isfile(path):
        raise BiotuiError(f"{path}: no such file; name the table of groups")
    with guarded(opening.path, "a table of groups"):
        table = read_table(opening, _MEANINGS)
    unnamed = next((c for c in table.columns[:1] if not c.name), table.index)
    if not (table.get("file") or table.get("subject")) and unnamed:  # pandas' index.
        table = replace(table, columns=(replace(unnamed, name="subject"), *table.columns))
    if not (table.get("group") and (table.get("file") or table.get("subject"))):
        raise BiotuiError(f"{path}: no header row; name the columns file, subject and group")
    columns = (map(_tidied, table.cells(meaning)) for meaning in _MEANINGS)
    return zip(table.lines, *columns, strict=True)


def _tidied(cell: str) -> str:
    """BIDS, R and pandas each have a word for an empty cell, and pandas writes 12 as 12.0."""
    return "" if cell in ("n/a", "NA", "nan", "#N/A") else re.sub(r"^(\d+)\.0$", r"\1", cell)
