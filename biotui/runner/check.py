"""Running the quality check."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from biotui.analyses.quality.passes import Check
from biotui.analyses.quality.settings import CheckSettings
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.runner.health import with_health
from biotui.runner.threads import as_finished, default_jobs

MAX_THREADS = 4
"""More add memory but no speed, as much of the work holds the GIL."""
_GLANCE = 60.0


def run_check(
    rec: Recording,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
    quick: bool = False,
) -> Report:
    """Grade `rec`, and audit its triggers. `settings` are the fields of `CheckSettings`."""
    chosen, progress = build(CheckSettings, settings or {}), progress or Progress()
    mapper = partial(as_finished, progress=progress, jobs=min(jobs or default_jobs(), MAX_THREADS))
    check = Check(rec, chosen, progress, mapper)
    report = with_health(check.report(quick), rec, check.scope.start, check.scope.stop)
    if not (rec.events or chosen.expect or chosen.stimulus):
        return report
    from biotui.analyses.events.audit import audit, spoilt_time

    span, asked = (check.scope.start, check.scope.stop), (chosen.expect, chosen.stimulus)
    # A look at the last seconds of a growing file must not read all of its trigger channel.
    hasty = report.provisional or span[1] - span[0] <= _GLANCE < rec.duration - _GLANCE
    found = audit(rec, *span, spoilt_time(report), *asked, hasty, progress).triggers
    if report.provisional:  # Only some of the artefacts are known.
        found = tuple(replace(trigger, usable=None) for trigger in found)
    return replace(report, triggers=found)


def quick_check(rec: Recording, settings: Mapping[str, Any] | None = None) -> Report:
    """A grade within two seconds at any size; `provisional` unless it covers everything."""
    return run_check(rec, settings, quick=True)
