"""Stand-ins for channels that drop out of an average or a spline for a bad span of their own.

Electrodes differ in offset by up to tens of millivolts. Merely doing without one for a while would
put a step of its share of that into every channel that is referenced to it or rebuilt from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from biotui.model.bad_spans import on_grid
from biotui.model.recording import Recording
from biotui.steps.families import unit_factors
from biotui.steps.skipping import overlapping, spans_by_channel
from compute.arrays import Array

_SLACK = 2
"""Samples by which resampling may have moved the edge of a span."""


@dataclass(frozen=True, eq=False)
class Bridges:
    """A donor follows the mean of the others, at a distance that joins its values at both ends."""

    rec: Recording
    donors: Sequence[int]
    _known: dict[tuple[int, int], tuple[Array, Array, Array]] = field(default_factory=dict)

    def __call__(self, rows: Array, first: int) -> Array:
        """Fill the donors' samples from grid sample `first` on, in place."""
        last = first + rows.shape[1]
        for row, holes in self._holes.items():
            for a, b in overlapping(holes, first, last):
                at = max(a - first, 0)
                columns = at + np.flatnonzero(np.isnan(rows[row, at : b - first]))
                if not len(columns):
                    continue
                others, places, distances = self._ends(row, a, b)
                if len(places):
                    rows[row, columns] = np.interp(first + columns, places, distances)
                    rows[row, columns] += self._mean(rows[:, columns], others, row)
        return rows

    @cached_property
    def _holes(self) -> dict[int, Array]:
        spans = spans_by_channel(e for e in self.rec.events if e.channel is not None)
        channels = (self.rec.channels[i] for i in self.donors)
        return {
            row: on_grid(spans[c.name], c.sfreq, _SLACK)
            for row, c in enumerate(channels)
            if c.name in spans
        }

    @cached_property
    def _factors(self) -> Array:
        return unit_factors(self.rec)[list(self.donors)]

    def _mean(self, rows: Array, others: Array, row: int) -> Array:
        return self._factors[others] @ rows[others] / (max(others.sum(), 1) * self._factors[row])

    def _ends(self, row: int, a: int, b: int) -> tuple[Array, Array, Array]:
        """The donors that last through a span, and where and how far from them its owner was."""
        if (row, a) not in self._known:
            places = np.r_[a : a + _SLACK, b - _SLACK : b]
            ends = np.hstack(
                [self.rec.samples(self.donors, at, at + _SLACK) for at in places[::_SLACK].tolist()]
            )
            present = np.isfinite(ends[row])
            others = np.isfinite(ends[:, present]).all(axis=1)
            others[[k for k, holes in self._holes.items() if overlapping(holes, a, b)]] = False
            distances = ends[row] - self._mean(ends, others, row)
            self._known[row, a] = others, places[present], distances[present]
        return self._known[row, a]
