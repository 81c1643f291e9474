"""Bad channels rebuilt from their neighbours by spherical splines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from biotui.model.bad_spans import is_bad
from biotui.model.geometry import MIN_SENSORS
from biotui.model.recording import Recording, Source
from biotui.steps.bridges import Bridges
from biotui.steps.families import families, unit_factors
from biotui.steps.sources import Blended, rerouted, shared_by
from biotui.steps.step import StepKind, Unfit, channels_param, chosen, warned
from compute.arrays import Array
from compute.scalp.splines import spline_kernel, spline_weights
from compute.scalp.topography import sphere_centre
from compute.stretches import combine_present


@dataclass(frozen=True)
class Params:
    channels: tuple[str, ...] | None = channels_param("Rebuild these; empty for those marked bad")


@dataclass(frozen=True, eq=False)
class Spline:
    """Puts the spline through the donors in the place of each target."""

    targets: Sequence[int]
    positions: Array
    factors: Array
    """Both for the donors, then the targets."""

    @property
    def n_signals(self) -> int:
        return len(self.targets)

    def extract(self, rows: Array) -> Array:
        return combine_present(rows, self._weights)

    def enter(self, indices: Sequence[int], own: Array, signals: Array) -> None:
        own[:] = signals[[self.targets.index(i) for i in indices]]

    @cached_property
    def _kernel(self) -> Array:
        centre = sphere_centre(self.positions)
        if np.ptp(self.positions[:, 2]) == 0:  # A flat layout is taken as a cap seen from above.
            centre = self.positions.mean(axis=0) - (0, 0, np.ptp(self.positions, axis=0).max() / 2)
        return spline_kernel(self.positions - centre)

    def _weights(self, present: Array) -> Array:
        known, wanted = np.flatnonzero(present), np.arange(len(present), len(self.positions))
        weights = spline_weights(self._kernel, known, wanted)
        return weights * self.factors[known] / self.factors[wanted, None]


def transform(rec: Recording, params: Params) -> Recording:
    bad = [i for i, channel in enumerate(rec.channels) if channel.bad]
    wanted = chosen(rec, params.channels) if params.channels else bad
    if not wanted:
        return replace(rec, warnings=(*rec.warnings, "no channel is marked bad; nothing changed"))
    buried = [i for i in wanted if rec.channels[i].kind == "ieeg"]
    if params.channels and buried == wanted:
        raise Unfit("an intracranial contact cannot be rebuilt from others; mark it bad instead")
    placed = [i for i, c in enumerate(rec.channels) if c.position is not None and c.kind != "ieeg"]
    sources: dict[int, Source] = {}
    for family in families(rec, placed):
        for patch in {rec.channels[i].patch for i in family}:
            members = [i for i in family if rec.channels[i].patch == patch]
            sources |= _rebuilt(rec, members, {*wanted}, {*bad})
    lacking = [i for i in wanted if i not in sources and i not in buried]
    if params.channels and not sources:
        raise Unfit(
            f"it needs the positions of the channel and of {MIN_SENSORS} good ones of its kind; "
            "give them with --positions"
        )
    after = rerouted(rec, sources)
    after = after.with_channels(lambda i, c: replace(c, bad=False) if i in sources else c)
    rebuilt = {rec.channels[i].name for i in sources}
    events = tuple(e for e in rec.events if not (e.channel in rebuilt and is_bad(e)))
    after = replace(after, events=events)
    magnetic = [i for i in sources if rec.channels[i].kind in ("mag", "grad")]
    after = warned(after, magnetic, "{} rebuilt only roughly: splines ignore the coils' directions")
    after = warned(after, buried, "{} not rebuilt: splines suit the scalp, not contacts inside")
    return warned(after, lacking, "{} not rebuilt: no position, or too few good neighbours")


def _rebuilt(
    rec: Recording, members: Sequence[int], wanted: set[int], bad: set[int]
) -> dict[int, Source]:
    targets = [i for i in members if i in wanted]
    donors = [i for i in members if i not in wanted and i not in bad]
    if not targets or len(donors) < MIN_SENSORS:
        return {}
    positions = np.array([rec.channels[i].position for i in donors + targets], float)
    spline = Spline(targets, positions, unit_factors(rec)[donors + targets])
    return shared_by(targets, Blended(rec, donors, spline, Bridges(rec, donors)))


KIND = StepKind(
    "interpolate", "Rebuild bad channels from their neighbours", Params, transform, ("channels",), 0
)
