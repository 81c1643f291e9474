"""Sample entropy."""

from dataclasses import dataclass

from biotui.analyses.complexity import GROUP, SAMPLES
from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Window
from biotui.model.params import param


@dataclass(frozen=True)
class Params:
    m: int = param(2, "Length of a template", unit="samples", low=1, high=20, nudge=1)
    r: float = param(0.2, "How far matching samples differ", unit="SD", low=0, high=5, nudge=-1.25)


def measure(window: Window, params: Params) -> dict[str, float]:
    from compute.complexity.entropy import sample_entropy

    return {"sample_entropy": sample_entropy(window.x, params.m, params.r)}


ANALYSIS = Analysis(
    name="sample-entropy",
    purpose="How unpredictable the signal is",
    group=GROUP,
    params=Params,
    maps=(Measure("sample_entropy", "Sample entropy", "nats"),),
    measure=measure,
    default_samples=SAMPLES,
)
