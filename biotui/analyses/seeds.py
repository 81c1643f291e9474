"""The seed: the one channel that a head map sets against all the others."""

from dataclasses import replace
from typing import Any

from biotui.analyses.job import Job
from biotui.model.figures import Link
from biotui.model.geometry import scale_groups
from biotui.model.params import param
from biotui.model.result import Result


def seed_param() -> Any:
    return param(None, "Set this channel against all; automatic is the topmost", role="channel")


def with_seed(job: Job[Any], name: str | None) -> tuple[Job[Any], int]:
    """The job with the seed among its channels, and the seed's row."""
    if name is None:
        rows = scale_groups(job.channels)[0]
        return job, max(rows, key=lambda row: (job.channels[row].position or (0, 0, -1e9))[2])
    seed = job.rec.channel(name)
    if seed not in job.channels:
        job = replace(job, channels=(*job.channels, seed))
    return job, job.channels.index(seed)


def reseeded(result: Result, name: str) -> Link:
    """The same request with another seed."""
    asked = result.request
    params = {**asked.params, "seed_channel": name}
    return Link(
        f"Seed {name}", asked.channels or (), asked.start, asked.stop, asked.analysis, params
    )
