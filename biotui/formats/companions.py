"""Which files are read along with a recording, going by their names and without opening it."""

import contextlib
import os
import re
from pathlib import Path

from biotui.formats.bids import inherited

_HEADERS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".amrk": (".ahdr",),
    ".seg": (".vhdr", ".cnt"),
    ".evt": (".cnt",),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".hea", ".lay", ".dap"),
    ".atr": (".hea",),
    ".fdt": (".set",),
    ".head": (".data",),
    ".info": (".mat",),
}
"""For a companion's extension, those of the file that opens it."""
_OWNED = re.compile(
    r"""
    config | hs_file | (?:vertexes|vertices|faces)[^.]*\.mat | .*_electrodes\.tsv
    | events\w*\.nev | hypnogram[_-](.+)\.\w+ | (.+?)[_.-]hypnogram\.\w+
    | (.+_)(?:events|channels)\.tsv | (.+)-\d+\.fif | (.+_)split-\d+_meg\.fif
    """,
    re.VERBOSE,
)
"""The group that matches is the owner's key; with none, the file serves its whole folder."""


def possible_headers(path: str | os.PathLike[str]) -> list[str]:
    """The paths of the same stem through which this file is opened, if one of them exists."""
    stem, extension = os.path.splitext(path)
    # A WFDB record's data may be a .mat, but so may an export that was named after the record.
    if extension.lower() == ".mat" and os.path.basename(path) in _named_in_header(stem + ".hea"):
        return [stem + ".hea"]
    return [stem + suffix for suffix in _HEADERS.get(extension.lower(), ())]


class Companions:
    """Lists each folder once, however many recordings are in it."""

    def __init__(self) -> None:
        self._listings: dict[str, dict[str, list[str]]] = {}

    def of(self, path: str) -> list[str]:
        """The existing companions of the recording at the absolute `path`."""
        if os.path.isdir(path):
            return sorted(os.path.join(f, n) for f, _, names in os.walk(path) for n in names)
        folder, name = os.path.split(path)
        if folder not in self._listings:
            self._listings[folder] = _by_owner(folder)
        stem, extension = os.path.splitext(name.lower())
        keys = ["", stem, *(stem + part for part in _HEADERS if extension in _HEADERS[part])]
        if bids := re.fullmatch(r"(.+?_)(split-\d+_)?(i?eeg|meg|emg|nirs)", stem):
            keys.append(bids[1])
        if stem.endswith("-psg"):  # Sleep-EDF: the last letter stands for the scorer.
            keys += [key for key in self._listings[folder] if key[:-1] == stem[:-5]]
        names = {other for key in keys for other in self._listings[folder].get(key, ())}
        found = {os.path.join(folder, other) for other in names.union(_named_in_header(path))}
        tables = (inherited(Path(path), f"{x}.tsv") for x in ("events", "channels", "electrodes"))
        found.update(str(table) for table in tables if table)
        return sorted(other for other in found if other != path and os.path.isfile(other))

    def include(self, path: str, recording: str) -> bool:
        """Whether the existing file `path` is the recording itself, or one of its companions."""
        if not (os.path.exists(path) and os.path.exists(recording)):
            return False
        files = recording, *self.of(os.path.abspath(recording))
        return any(os.path.exists(file) and os.path.samefile(path, file) for file in files)


def _by_owner(folder: str) -> dict[str, list[str]]:
    listing: dict[str, list[str]] = {}
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            match = _OWNED.fullmatch(name.lower())
            key = next(filter(None, match.groups()), "") if match else name.lower()
            listing.setdefault(key, []).append(name)
    return listing


def _named_in_header(path: str) -> list[str]:
    """BrainVision and WFDB headers may call their data files anything."""
    if not path.lower().endswith((".vhdr", ".ahdr", ".hea")):
        return []
    try:
        with open(path, "rb") as file:
            header = file.read(2**16).replace(b"\0", b"")
    except OSError:
        return []
    names = re.findall(rb"(?m)^(?:Data|Marker)File=(.+)|^(\S+\.\w+) \d", header)
    return [os.fsdecode(b"".join(name).strip()) for name in names]
