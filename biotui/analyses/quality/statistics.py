"""One family's figures, and the findings that the tests make from them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from biotui.analyses.quality.families import EEG, UNKNOWN, Family
from biotui.analyses.quality.tally import BAND_WIDTHS, Mean, Tally
from biotui.model.channel import Channel
from biotui.model.report import Finding
from biotui.model.units import quantity, split_unit
from compute.arrays import Array
from compute.quality.noise import nan_quantile, running_median

SUSPECT, BAD = 1, 2
BAD_SHARE, BAD_SECONDS = 0.1, 2.5
"""A channel is bad after this share of the time at a fault's bad level, and these seconds."""
SUSPECT_SHARES = 0.04, 0.3
"""Of the time at the bad level, or at either level, which makes it suspect."""
CAP = 16
"""Electrodes, from which each has a neighbour within about 7 cm."""


def severity(suspect: Array, bad: Array) -> Array:
    return np.where(bad, BAD, suspect.astype(int))


def percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.01 else f"{100 * share:.2g}%"


class Statistics:
    """Tables here are the family's channels x the tally's columns."""

    def __init__(self, family: Family, checked: Sequence[Channel], tally: Tally) -> None:
        self.role, self.rows, self.tally, self.checked = family.role, family.rows, tally, checked
        self.family = family
        self.scale = 1.0
        """What the values must be multiplied by for their unit to be right."""
        self.channels = [checked[row] for row in family.rows]
        self.seconds = tally.seconds.values[self.rows]
        self.levels = np.zeros(self.seconds.shape, int)
        self.findings: list[list[tuple[int, Finding]]] = [[] for _ in self.channels]
        self.explained = np.zeros(self.seconds.shape, bool)
        """Cells with a loss or a spike, whose side effects need no name of their own."""
        self.muscular = np.zeros(len(self.rows), bool)
        """The channels whose noise looks like muscle."""
        self.tolerance = 1 + 0.5 / max(self.seconds.sum(axis=1).max(), 0.5)
        """Widens the limits on ratios for a recording of a few seconds, whose figures scatter."""

    def note(self, i: int, level: int, finding: Finding, cells: Array | slice) -> None:
        self.findings[i].append((level, finding))
        self.levels[i, cells] = np.maximum(self.levels[i, cells], level)

    def lasting(
        self, flag: str, levels: Array, strength: Array, say: Callable[[int, Array], str]
    ) -> Array:
        """Judge a fault by the share of the time for which it has a level; return its cells.

        `say(channel, cells)` gives the evidence; the greatest `strength` gives the time.
        """
        levels = np.where(self.explained, 0, levels)
        sound = self.tally.sound.values[self.rows]
        total = sound.sum(axis=1)
        bad, either = (sound * (levels == BAD)).sum(axis=1), (sound * (levels > 0)).sum(axis=1)
        told = (bad > SUSPECT_SHARES[0] * total) | (either > SUSPECT_SHARES[1] * total)
        for i in np.flatnonzero(told):
            enough = max(BAD_SHARE * total[i], min(BAD_SECONDS, total[i] / 2))
            level = BAD if bad[i] > enough else SUSPECT
            cells, share = levels[i] > 0, either[i] / total[i]
            when = "" if share > 0.9 else f", for {percent(share)} of the time"
            worst = np.where(levels[i] == levels[i].max(), np.nan_to_num(strength[i]), -np.inf)
            time = float(self.tally.times[worst.argmax()])
            self.findings[i].append((level, Finding(flag, say(int(i), cells) + when, time)))
        self.levels = np.maximum(self.levels, levels)
        return (levels == BAD) | (told[:, None] & (levels > 0))

    def steady(self, table: Mean, seconds: int = 5) -> Array:
        """A table of means, without what lasts under half of `seconds`."""
        values = table.of(self.rows)
        return running_median(values, int(seconds / self.tally.window) | 1)

    def amount(self, value: float | Array) -> str:
        return quantity(float(value), self.channels[0].unit)

    @property
    def microvolt(self) -> float:
        return self.stated_microvolt / self.scale

    @cached_property
    def stated_microvolt(self) -> float:
        """One µV in the family's unit; NaN, which fails every comparison, for another unit."""
        factor, base = split_unit(self.channels[0].unit) or (1.0, "")
        return 1e-6 / factor if base == "V" else np.nan

    @cached_property
    def bands(self) -> Array:
        """Band x channel x column: amplitude density."""
        return np.exp([self.steady(table) for table in self.tally.bands])

    @cached_property
    def rms(self) -> Array:
        """From 2 to 28 Hz."""
        return np.sqrt((self.bands[:3] ** 2 * BAND_WIDTHS).sum(axis=0))

    @cached_property
    def swing(self) -> Array:
        """The peak-to-peak range of a second."""
        return np.exp(self.tally.swing.of(self.rows))

    @cached_property
    def usual_swing(self) -> Array:
        return nan_quantile(self.swing)

    @cached_property
    def correlation(self) -> Array:
        return self.steady(self.tally.correlation, 11)

    @cached_property
    def resembles(self) -> Array:
        """Whether each channel is like another. Under 3 s, only the fast band can tell."""
        slow = nan_quantile(self.correlation)
        return np.where(np.isnan(slow), nan_quantile(self.fast_correlation) > 0.65, slow > 0.45)

    @cached_property
    def fast_correlation(self) -> Array:
        return self.steady(self.tally.fast_correlation)

    @cached_property
    def live(self) -> int:
        """How many channels have a signal."""
        return int(np.isfinite(self.usual_swing).sum())

    @cached_property
    def comparable(self) -> bool:
        """Whether the channels should look alike. Those of unknown kind have to show it."""
        if not self.role.compared or self.live < 3:
            return False
        return self.role is not UNKNOWN or bool(nan_quantile(self.correlation.ravel()) > 0.55)

    @cached_property
    def cap(self) -> bool:
        """Whether these are so many scalp electrodes that neighbours must be alike."""
        placed = sum(c.position is not None and not c.bipolar for c in self.channels)
        return self.role is EEG and min(placed, self.live) >= max(CAP, 0.8 * len(self.channels))

    def relative(self, values: Array) -> Array:
        """`values` over the family's median at the same time; NaN where there is no comparing."""
        if not self.comparable:
            return np.full(values.shape, np.nan)
        enough = np.isfinite(values).sum(axis=-2, keepdims=True) >= 3
        return np.where(enough, values / nan_quantile(values, axis=-2)[..., None, :], np.nan)

    @cached_property
    def band_ratios(self) -> Array:
        return self.relative(self.bands)


def typical(values: Array, cells: Array) -> float:
    """The median of one channel's values over the cells that a finding is about."""
    return float(nan_quantile(values[cells]))
