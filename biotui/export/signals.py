"""A recording's samples as a file, in bounded memory."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from biotui.export.edf.writer import write_edf
from biotui.export.excerpt import Excerpt, choose
from biotui.export.matlab import write_mat
from biotui.export.matrices import write_csv, write_hdf5
from biotui.export.target import check_output, extension
from biotui.formats import complete_events
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.progress import Progress
from biotui.model.recording import Recording

WRITERS: dict[str, Callable[[Excerpt, Path], None]] = {
    ".edf": partial(write_edf, width=2),
    ".bdf": partial(write_edf, width=3),
    ".h5": write_hdf5,
    ".mat": write_mat,
    ".csv": write_csv,
}


def export_signals(
    rec: Recording,
    path: PathLike,
    overwrite: bool = False,
    progress: Progress | None = None,
    channels: Sequence[str] | None = None,
    start: float | None = None,
    stop: float | None = None,
) -> list[str]:
    """Write the format that the extension names. Returns what it could not hold as it was."""
    write = WRITERS[extension(path, "signals", WRITERS)]
    check_output(path, overwrite, rec.origin)
    progress = progress or Progress()
    excerpt = choose(complete_events(rec, progress), channels, start, stop, progress)
    progress(0.0, "Writing")
    with atomic_write(path, overwrite) as draft:
        write(excerpt, draft)
        progress(1.0, "Writing")
    return excerpt.warnings
