"""The public Python interface."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from biotui import formats
from biotui.formats import complete_events, open_recording
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.recording import Recording, from_arrays
from biotui.model.report import Report
from biotui.model.result import Result
from biotui.steps import apply_steps

__all__ = [
    "BiotuiError",
    "check",
    "from_arrays",
    "from_mne",
    "load",
    "open",
    "preprocess",
    "refresh",
    "run",
    "save",
    "take_marks",
    "to_mne",
]

PathLike = str | os.PathLike[str]
Openable = Recording | PathLike | Sequence[PathLike]


def open(path: PathLike | Sequence[PathLike], **loading_options: Any) -> Recording:
    """Open a recording lazily, with your marks. Several paths are one simultaneous recording.

    The loading options are the command line's flags, with underscores. `lsl:NAME` is a live
    stream, as it is after `listen` seconds; `refresh` gives what has come since.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else path
    return open_marked([os.fspath(p) for p in paths], loading_options)


def open_marked(
    paths: Sequence[str], options: dict[str, Any], progress: Progress | None = None
) -> Recording:
    """Internal: `open`, with progress."""
    from biotui.store.marks import MarkStore

    rec = complete_events(open_recording(paths, options, progress), progress)
    try:
        store = MarkStore(rec.origin.paths)
        return replace(store.load().apply(rec), warnings=(*rec.warnings, *store.warnings()))
    except BiotuiError as error:
        return replace(rec, warnings=(*rec.warnings, str(error)))


def refresh(rec: Recording) -> Recording:
    """A stream or a growing file as it is now. `rec` itself never changes."""
    if rec.origin.steps:
        raise BiotuiError(f"{rec.name}: refresh the recording as it was opened, then preprocess it")
    return formats.refresh(rec)


def run(
    analysis: str,
    rec: Openable,
    channels: str | Sequence[str] | None = None,
    window: float | str | None = None,
    pre: str | Sequence[str] = (),
    *,
    jobs: int | None = None,
    **params: Any,
) -> Result:
    """Run an analysis, after the steps in `pre`.

    `params` are `start`, `stop`, `step`, `bad_spans` and the analysis's own (see `biotui list`).
    """
    from biotui.runner.plan import make_request
    from biotui.runner.run import run_analysis

    request = make_request(analysis, {"channels": channels, "window": window, **params})
    return run_analysis(preprocess(rec, pre), request, jobs=jobs)


def check(
    rec: Openable,
    pre: str | Sequence[str] = (),
    *,
    accept: bool = False,
    unaccept: bool = False,
    **settings: Any,
) -> Report:
    """Grade a recording, and say what to do. `settings` are the flags of `biotui check`.

    `accept` keeps the findings as marks, which apply when the file is next opened. `unaccept`
    first takes such marks back.
    """
    from biotui.runner.check import run_check
    from biotui.store import accepted
    from biotui.store.marks import MarkStore

    opened = preprocess(rec, ())
    if opened.stream and not isinstance(rec, Recording):
        from biotui.runner.follow import heard_out

        opened = heard_out(opened, settings)
    if opened.stream and (accept or unaccept):
        raise BiotuiError("a stream has no file to keep marks for; export it, and check the file")
    if unaccept:
        accepted.withdraw_all(MarkStore(opened.origin.paths))
        opened = preprocess(open(opened.origin.paths, **opened.origin.options), opened.origin.steps)
    report = run_check(stepped := preprocess(opened, pre), settings)
    if accept:
        store = MarkStore(opened.origin.paths)
        accepted.accept(store, accepted.proposed(store, stepped, report))
    return report


def save(
    what: Recording | Result | Report, path: PathLike, overwrite: bool = False, **choices: Any
) -> None:
    """Write signals, a result or a quality report in the format that `path` ends in.

    A recording's marks go to `.json`, for `take_marks`, or with its events to `.tsv`. `choices` are
    `channels`, `start`, `stop` and `anonymise` for signals, and `page` (from 0) or `map` for a
    figure. With `bids="sub-01_task-rest"`, `path` is the folder of a BIDS dataset. With
    `hypnogram=True`, only the sleep stages are written.
    """
    if isinstance(what, Result):
        from biotui.export.results import export_result

        export_result(what, path, overwrite, **choices)
    elif isinstance(what, Report):
        from biotui.export.page import write_report

        write_report(what, path, overwrite)
    elif choices.pop("hypnogram", False):
        from biotui.export.hypnogram import export_hypnogram

        undated = choices.pop("anonymise", False)
        if choices:
            raise BiotuiError(f"{path}: a hypnogram is written whole; drop {', '.join(choices)}")
        export_hypnogram(replace(what, details={}) if undated else what, path, overwrite)
    elif bids := choices.pop("bids", None):
        from biotui.export.bids_tree import export_bids

        _warn(export_bids(what, path, bids, overwrite, **choices))
    elif os.fspath(path).lower().endswith(".json"):
        from biotui.export.target import check_output
        from biotui.store.sharing import give_marks

        check_output(path, overwrite, what.origin)
        give_marks(what, path)
    elif os.fspath(path).lower().endswith(".tsv"):
        from biotui.export.bids import export_marks

        export_marks(what, path, overwrite)
    else:
        from biotui.export.signals import export_signals

        _warn(export_signals(what, path, overwrite, **choices))


def to_mne(
    rec: Openable,
    channels: Sequence[str] | None = None,
    start: float | None = None,
    stop: float | None = None,
    preload: bool = False,
) -> Any:
    """The recording, after its steps, as an `mne.io.Raw` in SI units, read on demand.

    Kinds, positions, bad channels, events and marks go with it. A gap holds zeros, annotated
    `BAD_ACQ_SKIP`.
    """
    from biotui.export.excerpt import choose
    from biotui.export.fif import as_raw

    excerpt = choose(preprocess(rec, ()), channels, start, stop, Progress())
    raw = as_raw(excerpt)
    _warn(excerpt.warnings)
    return raw.load_data(verbose="error") if preload else raw


def from_mne(raw: Any) -> Recording:
    """A copy of an `mne.io.Raw` or of `mne.Epochs`, with its annotations and triggers as events."""
    import mne

    from biotui.formats.readers.vendors import from_raw

    if not isinstance(raw, mne.io.BaseRaw | mne.BaseEpochs):
        raise BiotuiError(f"from_mne takes a Raw or Epochs of MNE, not {type(raw).__name__}")
    return from_raw(raw)


def take_marks(rec: Openable, path: PathLike, force: bool = False) -> Recording:
    """Keep a colleague's marks with your own, and return the recording with both.

    Marks that were made on another recording are refused, unless `force` is set.
    """
    from biotui.store import sharing
    from biotui.store.marks import MarkStore

    opened = preprocess(rec, ())
    _warn(sharing.take_marks(opened, path, force))
    return MarkStore(opened.origin.paths).load().apply(opened)


def load(path: PathLike) -> Result:
    """A result that was saved as `.h5`."""
    from biotui.store.results import load_result

    return load_result(path)


def preprocess(rec: Openable, pre: str | Sequence[str] | None) -> Recording:
    """The lazy recording after steps such as `band:1-40`."""
    opened = rec if isinstance(rec, Recording) else open(rec)
    return apply_steps(opened, [pre] if isinstance(pre, str) else pre or ())


def _warn(texts: Sequence[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=3)
