"""What bad spans cost a job, and the default window that fits between them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.bad_spans import covered, touched
from biotui.model.errors import BiotuiError
from biotui.model.text import count, length, some
from compute.arrays import Array

_WINDOWS = (300.0, 120.0, 60.0, 30.0, 20.0, 10.0, 5.0, 4.0, 2.0, 1.0, 0.5)
_FEWEST_SAMPLES = 256


def account(job: Job[Any]) -> dict[str, Any]:
    """`Result.left_out`. Warns of it, and refuses a job of which nothing is left."""
    spans = _within(job, job.spans())
    shares = {c.name: _bad_share(job, c.name) for c in job.channels}
    if min(shares.values()) > 1 - 1e-9:
        raise BiotuiError(
            f"{job.rec.name}: bad spans cover all of the chosen time; "
            "choose another span, or use them with --bad-spans keep"
        )
    seconds = covered(spans, job.start, job.stop)
    share = sum(shares.values()) / len(shares)
    if len(spans):
        own = [c.name for c in job.channels if shares[c.name] > min(shares.values()) + 1e-12]
        everywhere = len(_within(job, job.spans(())))
        where = f", {'some ' * bool(everywhere)}on {some(own)} alone" if own else ""
        amount = f"{100 * share:.2g}%" if share < 0.1 else f"{100 * share:.3g}%"
        time = "" if own and everywhere else f"{length(seconds)}, "
        cost = f": {time}{amount} of the data" if seconds else ""
        job.warn(
            f"left out {count(len(spans), 'bad span')}{where}{cost}; --bad-spans keep uses all"
        )
    return {"spans": len(spans), "seconds": seconds, "share": share}


def fitting_window(
    job: Job[Any], analysis: Analysis[Any], starts: Callable[[float], Array]
) -> float:
    """The job's window, or a shorter one if bad spans would spoil too much of its good time.

    `starts` lays out windows of a given length. Powers hardly depend on the window, so they give
    way sooner than measures such as entropies, whose values do.
    """
    by_channel = [job.spans([channel.name]) for channel in job.channels]
    if not any(len(_within(job, spans)) for spans in by_channel):
        return job.window
    good = 1 - np.mean([_bad_share(job, channel.name) for channel in job.channels])
    wanted = good * (0.75 if analysis.measure_rows else 0.5)
    sfreq = max(channel.sfreq for channel in job.channels)
    shortest = analysis.fine_window or max(2.0, _FEWEST_SAMPLES / sfreq)
    usable: dict[float, float] = {}
    for window in (job.window, *(w for w in _WINDOWS if 16 / sfreq <= w < job.window)):
        if window < shortest and any(usable.values()):
            break
        at = starts(window)
        spoiled = [touched(spans, at, at + window).mean() for spans in by_channel if len(at)]
        usable[window] = 1 - float(np.mean(spoiled or 1))
        if usable[window] >= wanted:
            return window
    return next(w for w, share in usable.items() if share >= 0.8 * max(usable.values()))


def _within(job: Job[Any], spans: Array) -> Array:
    ends = (spans[:, 1] > job.start) | (spans[:, 0] >= job.start)
    return spans[ends & (spans[:, 0] < job.stop)]


def _bad_share(job: Job[Any], name: str) -> float:
    """Of a channel's recorded time in the job's span; a bad span in a gap costs nothing."""
    spans, channel = job.spans([name]), job.rec.channel(name)
    if not len(spans):
        return 0.0
    runs = np.clip(np.array(channel.runs)[:, :2] / channel.sfreq, job.start, job.stop)
    so_far = np.repeat(np.cumsum(np.r_[0.0, spans[:, 1] - spans[:, 0]]), 2)[1:-1]
    total = np.diff(runs).sum()
    return float(np.diff(np.interp(runs, spans.ravel(), so_far)).sum() / total) if total else 0.0
