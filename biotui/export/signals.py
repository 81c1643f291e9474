"""A recording's samples as a file, in bounded memory."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from biotui.export.brainvision import write_brainvision
from biotui.export.edf.writer import write_edf
from biotui.export.eeglab import write_eeglab
from biotui.export.excerpt import Excerpt, choose
from biotui.export.matlab import write_mat
from biotui.export.matrices import write_csv, write_hdf5
from biotui.export.target import check_output, extension, several_files
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.progress import Progress
from biotui.model.recording import Recording


def _write_fif(excerpt: Excerpt, path: Path) -> None:
    from biotui.export.fif import write_fif  # MNE takes long to load.

    write_fif(excerpt, path)


WRITERS: dict[str, Callable[[Excerpt, Path], None]] = {
    ".edf": partial(write_edf, width=2),
    ".bdf": partial(write_edf, width=3),
    ".fif": _write_fif,
    ".vhdr": write_brainvision,
    ".set": write_eeglab,
    ".h5": write_hdf5,
    ".mat": write_mat,
    ".csv": write_csv,
}
_COMPANIONS = {".fif": (), ".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}
"""The formats of several files."""


def export_signals(
    rec: Recording,
    path: PathLike,
    overwrite: bool = False,
    progress: Progress | None = None,
    channels: Sequence[str] | None = None,
    start: float | None = None,
    stop: float | None = None,
    anonymise: bool = False,
) -> list[str]:
    """Write the format that the extension names. Returns what it could not hold as it was."""
    suffix, progress = extension(path, "signals", WRITERS), progress or Progress()
    for file in (path, *map(Path(path).with_suffix, _COMPANIONS.get(suffix, ()))):
        check_output(file, overwrite, rec.origin)
    excerpt = choose(rec, channels, start, stop, progress, anonymise)
    progress(0.0, "Writing")
    drafting = partial(several_files, origin=rec.origin) if suffix in _COMPANIONS else atomic_write
    with drafting(path, overwrite) as draft:
        WRITERS[suffix](excerpt, draft)
        progress(1.0, "Writing")
    return excerpt.warnings
