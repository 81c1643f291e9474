"""The attractor workbench: the TISEAN workflow for one channel."""

from dataclasses import dataclass

from biotui.analyses.declaration import Analysis
from biotui.analyses.dynamics import GROUP, SAMPLES
from biotui.analyses.dynamics.choices import Fit, Zone
from biotui.analyses.job import Job
from biotui.model.result import Result


@dataclass(frozen=True)
class Params(Fit, Zone):
    """Every choice along the chain."""


def finish(job: Job[Params], result: Result) -> Result:
    from biotui.analyses.dynamics.watch import watched
    from biotui.analyses.dynamics.workbench import work_through

    with watched(job.progress):
        return work_through(job, result)


ANALYSIS = Analysis(
    name="attractor",
    purpose="Rebuild one channel's attractor, step by step",
    group=GROUP,
    params=Params,
    finish=finish,
    n_channels=1,
    default_samples=SAMPLES,
    view_span=200.0,
)
