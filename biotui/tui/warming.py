"""Compiling an analysis's kernels while its form is open, by running it on a scrap."""

from contextlib import suppress
from typing import Any

from biotui.analyses.declaration import Analysis
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.runner.plan import choose_channels, make_request
from biotui.runner.run import run_analysis

_SAMPLES = 4096
_CHANNELS = 8
_warm: set[str] = set()


def warm_up(rec: Recording, analysis: Analysis[Any], progress: Progress) -> None:
    """Whatever goes wrong is left for the real run to report."""
    if analysis.name in _warm:
        return
    with suppress(Exception):
        channels = choose_channels(rec, analysis, None, limit=False)
        channels = channels[: analysis.n_channels or (1 if analysis.measure else _CHANNELS)]
        start = channels[0].runs[0].first / channels[0].sfreq
        stop = min(start + _SAMPLES / channels[0].sfreq, rec.duration)
        values = {"channels": [c.name for c in channels], "start": start, "stop": stop}
        run_analysis(rec, make_request(analysis.name, {**values, "bad_spans": "keep"}), progress)
        _warm.add(analysis.name)
