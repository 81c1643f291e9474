"""Average and channel references, and the way to the bipolar one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError
from biotui.model.params import param
from biotui.model.recording import Recording, Source
from biotui.steps.bipolar import bipolar
from biotui.steps.bridges import Bridges
from biotui.steps.families import families, family_of, unit_factors
from biotui.steps.sources import Blended, rerouted, shared_by
from biotui.steps.step import StepKind, Unfit, channels_param, chosen, passed_over, warned
from compute.arrays import Array

_ELECTRODES = ("eeg", "ieeg")


@dataclass(frozen=True)
class Params:
    to: tuple[str, ...] = param(("average",), "average, bipolar, or channels such as Cz or A1,A2")
    pairs: tuple[str, ...] | None = param(None, "For bipolar: your own pairs, as Fp1-F7,F7-T7")
    channels: tuple[str, ...] | None = channels_param("Only these channels; empty for the EEG")

    def __post_init__(self) -> None:
        if not self.to:
            raise BiotuiError("no reference is named; give average, bipolar or a channel")
        if self.pairs and self.to != ("bipolar",):
            raise BiotuiError("pairs belong to a bipolar reference; write reference:bipolar:A-B")


@dataclass(frozen=True, eq=False)
class Mean:
    """Subtracts the donors' mean."""

    donors: Sequence[int]
    factors: Array
    of_present: bool
    """An average does without a channel where it is missing; a named reference cannot."""
    n_signals = 1

    def extract(self, rows: Array) -> Array:
        weights = self.factors[self.donors] / self.factors[self.donors[0]]
        mean = weights @ rows / len(rows)
        if self.of_present and (holed := np.flatnonzero(~np.isfinite(mean))).size:
            present = np.isfinite(rows[:, holed])
            with np.errstate(invalid="ignore"):
                mean[holed] = weights @ np.where(present, rows[:, holed], 0) / present.sum(axis=0)
        return mean[None]

    def enter(self, indices: Sequence[int], own: Array, signals: Array) -> None:
        for row, i in zip(own, indices, strict=True):
            row -= signals[0] * (self.factors[self.donors[0]] / self.factors[i])


def transform(rec: Recording, params: Params) -> Recording:
    # MEG has no reference, so beside EEG it is left alone unless it is named.
    kinds = _ELECTRODES if any(c.kind in _ELECTRODES for c in rec.channels) else BRAIN_KINDS
    if params.to == ("bipolar",):
        indices = chosen(rec, params.channels, kinds)
        after = bipolar(rec, indices, params.pairs)
    elif params.to == ("average",):
        indices = chosen(rec, params.channels, kinds)
        after = _average(rec, indices)
    else:
        indices, after = _to_channels(rec, params)
    return after if params.channels or params.pairs else passed_over(rec, after, {*indices})


def _average(rec: Recording, indices: Sequence[int]) -> Recording:
    sources: dict[int, Source] = {}
    for family in families(rec, indices):
        if len(good := [i for i in family if not rec.channels[i].bad]) > 1:
            mean = Mean(good, unit_factors(rec), True)
            sources |= shared_by(family, Blended(rec, good, mean, Bridges(rec, good)))
    if not sources:
        raise Unfit("an average needs two good channels of one kind and rate; choose more channels")
    alone = [i for i in indices if i not in sources]
    return warned(rerouted(rec, sources), alone, "{} left alone: no others of that kind and rate")


def _to_channels(rec: Recording, params: Params) -> tuple[list[int], Recording]:
    """The channels that take part, and the recording."""
    donors = sorted({rec.index(name) for name in params.to})
    if len(families(rec, donors)) > 1:
        raise Unfit("the reference channels differ in kind, unit or rate; choose ones that agree")
    kind, *scale = family_of(rec.channels[donors[0]])
    # An earlobe or a nose electrode often has a label that does not say it is EEG.
    kinds = _ELECTRODES if kind == "misc" else (kind,)
    indices = chosen(rec, params.channels, kinds)
    if not params.channels and kind == "misc":
        indices = sorted({*indices, *donors})
    served = [i for i in indices if list(family_of(rec.channels[i])[1:]) == scale]
    if not set(served) - set(donors) and len(donors) == 1:
        raise Unfit("no other channel has the reference's unit and rate; choose another reference")
    source = Blended(rec, donors, Mean(donors, unit_factors(rec), False))
    after = rerouted(rec, shared_by(served, source))
    after = warned(after, sorted(set(indices) - set(served)), "{} left alone: other unit or rate")
    after = warned(after, [i for i in donors if rec.channels[i].bad], "the reference {} is bad")
    return [*indices, *donors], after


KIND = StepKind(
    "reference", "Average, channel or bipolar reference", Params, transform, ("to", "pairs")
)
