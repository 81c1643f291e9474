"""Finding the recordings among files, folders and BIDS trees."""

import gzip
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Set

from biotui.formats.companions import possible_headers
from biotui.formats.registry import looks_readable
from biotui.formats.tables.workbook import SUFFIXES
from biotui.model.errors import BiotuiError

_RECORDINGS = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".hea", ".xdf", ".xdfz"),
    *(".sqd", ".con"),
)
"""Taken unseen, so that a damaged one is reported and not passed over."""
_FOLDERS = (".ds", ".mff")
_TABLES = (".csv", ".tsv", ".txt")
_SKIPPED_FOLDERS = {"__macosx", "__pycache__"}
_BIDS_EXTRAS = {"derivatives", "sourcedata", "code", "stimuli", "phenotype"}
_COMPANION = re.compile(
    r"""
    \.(vmrk|fdt|atr|json|toml|md|py|pdf|png|svg|html|info|head|hc|res4|meg4|mrk
       |locs?|ced|elc|elp|sfp|pos)$
    | hypnogram | [_-]annot(ations)?\.(fif|csv|tsv|txt)
    | (^|_)(events|channels|electrodes|scans|sessions|participants|samples|physio|stim|groups)
      \.(tsv|csv)(\.gz)?$
    | ^(config|hs_file|readme.*|changes|license.*|(vertexes|vertices|faces)[^.]*\.mat)$
    | [_-](ica|cov|trans|eve|fwd|inv|proj|src|bem|crosstalk_meg)\.fif(\.gz)?$
    | _acq-calibration_ | _split-(?!0*1_)\d+_
    """,
    re.VERBOSE,
)


def find_recordings(paths: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Each named file, and the recordings below each named folder in order of name; no repeats.

    A named file is left out only when the header that it belongs to is named too, as by `*`.
    """
    named = [os.fspath(path) for path in paths]
    lowered = {path.lower() for path in named}
    found: dict[str, str] = {}
    for path in named:
        if os.path.isdir(path) and not path.rstrip(os.sep).lower().endswith(_FOLDERS):
            below = list(_below(path, set()))
            if not below:
                raise BiotuiError(f"{path}: no recordings in this folder; name the files instead")
        else:
            below = [] if _is_part(path, lowered) else [path]
        for recording in below:
            found.setdefault(os.path.realpath(recording), recording)
    return list(found.values())


def _below(folder: str, seen: set[str]) -> Iterator[str]:
    if os.path.realpath(folder) in seen:  # A link back up the tree.
        return
    seen.add(os.path.realpath(folder))
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError:
        yield folder  # Opening it says what is wrong.
        return
    beside = {os.path.join(folder, name).lower() for name in names}
    bids = "dataset_description.json" in names or any(name.startswith("sub-") for name in names)
    for name in names:
        path, word = os.path.join(folder, name), name.lower()
        if not os.path.isdir(path):
            if not (_COMPANION.search(word) or _is_part(path, beside)) and _holds_signals(path):
                yield path
        elif word.endswith(_FOLDERS):
            yield path
        elif word not in _SKIPPED_FOLDERS and not (bids and word in _BIDS_EXTRAS):
            yield from _below(path, seen)


def _is_part(path: str, others: Set[str]) -> bool:
    """Whether the file is opened through one of the `others`, which are in lower case."""
    split = re.fullmatch(r"(.*)-\d+\.fif", path)
    headers = [f"{split[1]}.fif"] if split else possible_headers(path)
    return any(header.lower() in others for header in headers)


def _holds_signals(path: str) -> bool:
    word = path.lower()
    if word.endswith(_RECORDINGS):
        return True
    # A workbook in a study's folder is far more often about the subjects.
    if not os.path.isfile(path) or word.endswith(SUFFIXES):
        return False
    if word.removesuffix(".gz").endswith(_TABLES):
        return _mostly_numbers(path)
    if word.endswith((".h5", ".hdf5")) and _is_our_own(path):
        return False
    return looks_readable(path)


def _mostly_numbers(path: str) -> bool:
    """Tells samples from notes and from tables of subjects, events or results."""
    try:
        with gzip.open(path) if path.lower().endswith(".gz") else open(path, "rb") as file:
            head = file.read(2**17).replace(b"\0", b"")
    except (OSError, EOFError, zlib.error):
        return True
    lines = [line for line in head.splitlines()[:1000] if line.strip()]
    if len(lines) < 8 and len(head) < 2**17:
        return False
    # Some recorders put many lines of messages between their samples.
    return sum(map(_is_numeric, lines)) > 0.2 * len(lines)


def _is_numeric(line: bytes) -> bool:
    cells = [cell for cell in re.split(rb"[,;\s]+", line) if cell]
    numbers = [cell for cell in cells if re.match(rb'"?([-+.]?\d|nan)', cell, re.IGNORECASE)]
    return len(numbers) > 0.7 * len(cells)


def _is_our_own(path: str) -> bool:
    """A result or a study, which may well be saved beside the recordings."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("format")) in ("biotui-result", "biotui-study")
    except OSError:
        return False
