"""The check's artefacts, as stretches that spoil trials and as blinks to cut trials at."""

from typing import Any

from biotui.analyses.job import Job
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from compute.arrays import Array


def artefact_spans(job: Job[Any]) -> Array:
    return job.spans()


def blinks(job: Job[Any]) -> list[Event]:
    raise BiotuiError(f"{job.rec.name}: no blinks are marked; mark some")
