"""Removing independent components."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError, suggest
from biotui.model.params import param
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import count
from biotui.steps import iclabel
from biotui.steps.decomposition import (
    MOST_AUTOMATIC,
    Decomposition,
    Settings,
    decomposable,
    decompose,
)
from biotui.steps.hints import LABELS, USUAL, Hint, find_hints
from biotui.steps.skipping import with_bad_spans
from biotui.steps.sources import Blended, rerouted, shared_by
from biotui.steps.step import Step, StepKind, Unfit, channels_param, passed_over, warned
from compute.arrays import Array
from compute.interrupt import checkpoint
from compute.undefined import Undefined

CHOICES = {label: (label,) for label in (*LABELS, "iclabel") if " " not in label} | {
    "eyes": ("blink", "eye movement"),
    "heart": ("heartbeat",),
    "all": LABELS,
}
"""The words that may stand among the numbers, and the hints that each removes."""
_AS_THE_READER = Progress(lambda *_: checkpoint())
"""Stops the fit when the work that asked for the samples is cancelled."""
_hints: WeakKeyDictionary[Decomposition, list[Hint]] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Choice:
    components: tuple[str, ...] | None = param(
        None, "Numbers from the ica analysis, or kinds such as eyes; empty for eyes and heart"
    )


@dataclass(frozen=True)
class Params(Settings, _Choice):
    start: float | None = param(None, "Fit from this time", unit="s", low=0, role="time")
    stop: float | None = param(None, "Fit up to this time", unit="s", low=0, role="time")
    channels: tuple[str, ...] | None = channels_param("Unmix these; empty for good EEG and MEG")
    bad_spans: Literal["skip", "keep"] = param("skip", "Fit without bad spans, or with them")

    def __post_init__(self) -> None:
        words = {str(word).strip().lower().removesuffix(".0") for word in self.components or ()}
        numbers = sorted({int(word) for word in words if word.isdecimal()})
        kinds = sorted(word for word in words if not word.isdecimal())
        if unknown := [word for word in kinds if word not in CHOICES]:
            raise BiotuiError(
                f"components: {unknown[0]!r} is not a number from 0 up, nor a kind; "
                f"{suggest(unknown[0], CHOICES)}"
            )
        object.__setattr__(self, "components", (*numbers, *kinds) or None)

    @property
    def numbers(self) -> list[int]:
        return [int(word) for word in self.components or () if word not in CHOICES]

    @property
    def kinds(self) -> set[str]:
        """The hints to go by, and perhaps `iclabel`."""
        if self.components is None:
            return set(USUAL)
        return {label for word in self.components for label in CHOICES.get(word, ())}


@dataclass(frozen=True, eq=False)
class Removal:
    """Subtracts the components' projections. The fit waits for the first read."""

    rec: Recording
    indices: Sequence[int]
    params: Params

    @property
    def n_signals(self) -> int:
        return len(self.removed)

    def extract(self, rows: Array) -> Array:
        return self.found.sources(rows, self.removed)

    def enter(self, indices: Sequence[int], own: Array, signals: Array) -> None:
        rows = [self.indices.index(i) for i in indices]
        own -= self.found.mixing[rows][:, self.removed] @ signals

    @cached_property
    def found(self) -> Decomposition:
        span = self.params.start, self.params.stop
        try:
            return decompose(
                self.rec, self.indices, span, self.params, _AS_THE_READER, self.params.bad_spans
            )
        except Undefined as reason:
            raise self._error(f"no components here: {reason}; remove this step") from None

    @property
    def hints(self) -> list[Hint]:
        """One for each component. They are kept as long as the fit is."""
        if self.found not in _hints:
            rec, parts = self._excerpts()
            _hints[self.found] = find_hints(rec, self.found, parts, _AS_THE_READER)
        return _hints[self.found]

    def _excerpts(self) -> tuple[Recording, list[Array]]:
        rec = with_bad_spans(self.rec, self.params.bad_spans)
        return rec, [self.found.read(rec, a, b) for a, b in self.found.excerpts]

    @cached_property
    def removed(self) -> list[int]:
        found, removed, kinds = self.found, set(self.params.numbers), self.params.kinds
        if removed and max(removed) >= len(found.unmixing):
            raise self._error(_beyond(max(removed), len(found.unmixing)))
        if kinds:
            removed |= {k for k, hint in enumerate(self.hints) if hint.label in kinds}
        if "iclabel" in kinds:
            rec, parts = self._excerpts()
            try:
                removed |= set(iclabel.artefacts(iclabel.classify(rec, found, parts)))
            except Undefined as reason:
                raise self._error(f"{reason}; choose by the hints instead") from None
        return sorted(removed)

    def _error(self, message: str) -> BiotuiError:
        return BiotuiError(f"{self.rec.name}: {Step(KIND, self.params).text}: {message}")


def transform(rec: Recording, params: Params) -> Recording:
    indices, others = decomposable(rec, params.channels)
    if len(indices) < 2:
        raise Unfit("ICA needs two channels of one rate; choose more channels")
    most = min(params.n_components or MOST_AUTOMATIC, len(indices))
    if params.numbers and params.numbers[-1] >= most:
        raise Unfit(_beyond(params.numbers[-1], most))
    if "iclabel" in params.kinds:
        iclabel.require_model()
    if (params.start or 0) >= min(
        rec.duration, rec.duration if params.stop is None else params.stop
    ):
        raise Unfit("nothing lies in the span to fit on; put start before stop and the end")
    source = Blended(rec, indices, Removal(rec, indices, params))
    after = warned(rerouted(rec, shared_by(indices, source)), others, "{} left alone: another rate")
    if params.channels:
        return after
    bad = [i for i, c in enumerate(rec.channels) if c.bad and c.kind in BRAIN_KINDS]
    after = warned(after, sorted({*bad} - {*indices}), "{} left alone: marked bad")
    return passed_over(rec, after, {*indices}, ("misc",))


def removal_of(step: str, components: Iterable[int]) -> str:
    """The text of the ica step `step`, with these components in place of its own."""
    settings = [word for word in step.split(":")[1:] if "=" in word]
    return ":".join(["ica", ",".join(map(str, sorted(components))), *settings])


def maps_of(rec: Recording, params: Params) -> dict[str, Array]:
    """For each channel, its weight in every component of the step's fit on `rec`."""
    found = Removal(rec, decomposable(rec, params.channels)[0], params).found
    return {
        rec.channels[i].name: row for i, row in zip(found.indices, found.fit.mixing, strict=True)
    }


def outcome(rec: Recording, params: Params) -> str:
    """What the step on `rec` removes by number and what it leaves, or that its kinds are absent."""
    removal = Removal(rec, decomposable(rec, params.channels)[0], params)
    found, removed = removal.found, removal.removed
    if not params.numbers:
        return (
            "" if removed else "no component is of that kind, so nothing changed; run ica to choose"
        )
    labels = [hint.label for hint in removal.hints]
    strongest = [rec.channels[found.indices[i]].name for i in np.abs(found.fit.mixing).argmax(0)]
    listed = (f"{k} ({labels[k] or 'no hint'}, strongest at {strongest[k]})" for k in removed)
    told = f"removes {count(len(removed), 'component')}: {', '.join(listed)}"
    usual = [k for k, label in enumerate(labels) if label in USUAL]
    if usual == removed:
        return told
    if left := [f"{k} ({labels[k]})" for k in usual if k not in removed]:
        told += f", but not {', '.join(left)}"
    return f"{told}; if the marks or earlier steps have changed since you chose, run ica again"


def _beyond(component: int, n: int) -> str:
    return f"there is no component {component}; choose from 0 to {n - 1}"


KIND = StepKind(
    "ica",
    "Remove components: eyes, heart, muscle",
    Params,
    transform,
    ("components",),
    0,
    caution="it was fitted anew, so its numbers may mean other components; run ica again",
)
