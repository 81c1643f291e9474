"""Running the quality check."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from biotui.analyses.quality.passes import Check
from biotui.analyses.quality.settings import CheckSettings
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.runner.threads import as_finished, default_jobs

MAX_THREADS = 4
"""More add memory but no speed, as much of the work holds the GIL."""

# Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise each piece's
# arrays are fresh pages from the kernel, which costs a third of the check's time.
np.empty(2**25 - 2**16, np.uint8)


def run_check(
    rec: Recording,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
    quick: bool = False,
) -> Report:
    """Judge each channel and span in one pass. `settings` are the fields of `CheckSettings`."""
    chosen, progress = build(CheckSettings, settings or {}), progress or Progress()
    mapper = partial(as_finished, progress=progress, jobs=min(jobs or default_jobs(), MAX_THREADS))
    return Check(rec, chosen, progress, mapper).report(quick)


def quick_check(rec: Recording, settings: Mapping[str, Any] | None = None) -> Report:
    """A grade within two seconds at any size; `provisional` unless it covers everything."""
    return run_check(rec, settings, quick=True)
