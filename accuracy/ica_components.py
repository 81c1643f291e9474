"""Twelve scalp EEGs, their independent components, and what each is.

The labels are model-labelled, from a map, 30 s of trace and a spectrum of each component. Those of
the subjects held out were set before any hint or class was seen. Components that are not listed are
no artefact, and those listed as unsure are not scored.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from biotui.formats import open_recording
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.steps.decomposition import Decomposition, Settings, decompose
from biotui.steps.hints import Limits, Signs, hint_for, measure_signs
from compute.arrays import Array

KINDS = ("eyes", "heartbeat", "muscle", "mains", "channel")
VERDICT = "cases/verdict/"
FITTED = {
    "data/eyes/S001R01.edf": "eyes 0 2; heartbeat 3; muscle 17; unsure 4 7 9 13 18",
    VERDICT + "mmi_S003R01/S003R01.edf": (
        "eyes 0 2 5; muscle 13; channel 3 4 6 8 10 11; unsure 1 7 9 12 14 15 16 17 18 19"
    ),
    VERDICT + "edf_overlap/test_edf_overlapping_annotations.edf": (
        "eyes 0 2 5 7; muscle 9 15; channel 12 18 19; unsure 1 3 6 8 14 16 17"
    ),
    VERDICT + "nedf/testdata.nedf": (
        "eyes 1 7; muscle 2 3 4 5 6 8 9 10; unsure 0 11 13 14 15 16 17 18"
    ),
    "data/ica/Subject04_2.edf": "heartbeat 18; channel 11; unsure 7 8 14",
    "data/edf/MB0400FU.EDF": "mains 0 1 2 5 13; unsure 3 4 6 7 8 9 10 11 12 14 15 16 17 18 19",
}
HELD_OUT = {
    "data/eyes/S002R01.edf": (
        "eyes 0 1; muscle 5 12 14 15 16 18 19; channel 13; unsure 3 6 8 11 17"
    ),
    VERDICT + "mmi_S004R01/S004R01.edf": (
        "eyes 1 2; muscle 15; channel 0 12 13 19; unsure 3 4 5 6 7 8 9 10 11 14 16 17 18"
    ),
    VERDICT + "biosemi_pd6/sub-pd6_ses-off_task-rest_eeg.edf": (
        "eyes 0 1; muscle 6 9 10 12; channel 19; unsure 3 13 15 16 17"
    ),
    VERDICT + "jhu_scalp/scalp_test.edf": "eyes 0 4; muscle 9 16; unsure 11 13 17 18 19",
    VERDICT + "zeto_011/ZE-970-011-242.edf": "eyes 0 1 2; unsure 11 12 13 14 15 16 17",
    "data/ica/eeglab_data.set": "eyes 2 8; channel 18; unsure 0 15 17 19",
}


@dataclass(frozen=True, eq=False)
class Subject:
    rec: Recording
    found: Decomposition
    labels: dict[int, str]
    """One of `KINDS`, or empty, for each component that is scored."""

    @cached_property
    def parts(self) -> list[Array]:
        return [self.found.read(self.rec, a, b) for a, b in self.found.excerpts]

    @cached_property
    def signs(self) -> list[Signs]:
        return measure_signs(self.rec, self.found, self.parts, Progress())

    def hints(self, limits: Limits) -> list[str]:
        labels = (hint_for(own, limits).label for own in self.signs)
        return ["eyes" if label in ("blink", "eye movement") else label for label in labels]


def subjects(folder: Path, listed: dict[str, str]) -> list[Subject]:
    found = []
    for path, text in listed.items():
        rec = open_recording([str(folder / path)], {})  # The user's marks would change the fit.
        placed = [i for i, c in enumerate(rec.channels) if c.kind == "eeg" and c.position]
        fit = decompose(rec, placed, (None, None), Settings(n_components=min(20, len(placed))))
        labels = dict.fromkeys(range(len(fit.unmixing)), "")
        for kind, *numbers in map(str.split, text.split(";")):
            labels |= dict.fromkeys(map(int, numbers), kind)
        found.append(Subject(rec, fit, {k: v for k, v in labels.items() if v != "unsure"}))
    return found
