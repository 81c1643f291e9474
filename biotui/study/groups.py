"""Which subject and group each recording belongs to: from a table, or from a pattern of paths."""

import csv
import io
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import NamedTuple

from biotui.formats.tables.encoding import decode_text
from biotui.model.errors import BiotuiError
from biotui.model.text import count

_COLUMNS = {
    "file": ("file", "filename", "path", "filepath", "recording"),
    "subject": ("subject", "subjectid", "participant", "participantid", "id"),
    "group": ("group", "condition"),
}
_MAX_BYTES = 2**26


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
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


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
    for line, row in _read_table(path):
        name = row.get("file", "").replace("\\", "/")
        if not row.get("group") or not (name or row.get("subject")):
            continue
        found = index.find(name, os.path.dirname(path)) if name else index.of(row["subject"])
        if len(found) > 1 and name and "*" not in name:
            raise BiotuiError(f"{path}: line {line}: {name!r} fits {some(found)}; add its folder")
        if not found:
            unknown.append(name or row["subject"])
        for file in found:
            member = Member(row.get("subject") or file, row["group"])
            if members.setdefault(file, member) != member:
                raise BiotuiError(f"{path}: line {line}: {file} is listed twice; keep one row")
    lacking = f"{count(len(unknown), 'row')} of the table had no recording: {some(unknown)}"
    return members, [lacking] * bool(unknown)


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


def _read_table(path: str) -> list[tuple[int, dict[str, str]]]:
    """Each row below the header, with its line number."""
    text = unicodedata.normalize("NFC", _read_text(path))
    for delimiter in ",;\t":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            continue
        for n, (_, header) in enumerate(rows[:20]):
            words = [re.sub(r"[\W_]", "", cell.lower()) for cell in header]
            places = {
                column: words.index(word)
                for column, spellings in _COLUMNS.items()
                for word in reversed(spellings)
                if word in words
            }
            if "group" in places and len(places) > 1:
                return [
                    (line, {column: row[i] for column, i in places.items() if i < len(row)})
                    for line, row in rows[n + 1 :]
                ]
    raise BiotuiError(f"{path}: no header row; name the columns file, subject and group")


def _read_text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            raw = file.read(_MAX_BYTES)
    except OSError as error:
        raise BiotuiError(f"{path}: {error.strerror}; name the table of groups") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise BiotuiError(f"{path}: this is a workbook; save its sheet as CSV")
    return decode_text(raw)
