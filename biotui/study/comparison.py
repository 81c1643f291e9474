"""One measure compared between two groups, and the tables and pages that show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from biotui.model.channel import Channel
from biotui.model.figures import Curve, Head, Link, Marker, Page, Series, TableView
from biotui.model.geometry import scale_groups
from biotui.model.result import Map, unit_for
from biotui.model.units import number, readable_unit
from biotui.study.design import Design
from biotui.study.measures import mean
from compute.arrays import Array
from compute.statistics.permutation import Contrast

ALPHA = 0.05


@dataclass(frozen=True, eq=False)
class Comparison:
    measure: Map
    channels: tuple[Channel, ...]
    design: Design
    values: tuple[Array, Array]
    """Subjects x channels, for each side."""
    contrast: Contrast

    @cached_property
    def means(self) -> Array:
        """Sides x channels."""
        return np.array([mean(values) for values in self.values])

    @property
    def difference(self) -> Array:
        return self.means[1] - self.means[0]

    @cached_property
    def ranking(self) -> list[int]:
        """Channels with any value, the best separated first."""
        order = np.argsort(-np.nan_to_num(np.abs(self.contrast.t), nan=-1), kind="stable")
        return [i for i in order.tolist() if np.isfinite(self.means[:, i]).any()]

    def finding(self) -> str:
        best, c = self.ranking[0], self.contrast
        n, tested = int((c.p < ALPHA).sum()), int(np.isfinite(c.p).sum())
        return (
            f"{n} of {tested} channels differ at corrected p < {ALPHA}; "
            f"best {self.channels[best].name}: g {number(c.effect[best])}, p {number(c.p[best], 2)}"
        )

    def channel_row(self, i: int) -> dict[str, Any]:
        first, second = (values[np.isfinite(values[:, i]), i] for values in self.values)
        rises = second - first if self.design.paired else np.subtract.outer(second, first).ravel()
        return {
            "channel": self.channels[i].name,
            "first": float(self.means[0, i]),
            "second": float(self.means[1, i]),
            "difference": float(self.difference[i]),
            "unit": unit_for(self.measure.unit, self.channels[i]),
            "effect_size": float(self.contrast.effect[i]),
            "p": float(self.contrast.p[i]),
            "p_uncorrected": float(self.contrast.p_uncorrected[i]),
            "t": float(self.contrast.t[i]),
            "auc": float(mean((np.sign(rises) + 1) / 2)),
            "n_first": len(first),
            "n_second": len(second),
        }

    def pages(self, focus: int, params: Mapping[str, Any], measures: Sequence[str]) -> list[Page]:
        """`params` and `measures` make the links that look at another channel or measure."""
        unit, c, label = self.measure.unit, self.contrast, self.measure.label
        first, second = (side.name for side in self.design.sides)
        names = [self.channels[i].name for i in self.ranking]
        to_channel = [Link(n, analysis="compare", params={**params, "channel": n}) for n in names]
        to_measure = [
            Link(m, analysis="compare", params={**params, "measure": m}) for m in measures
        ]
        columns = ("channel", "first", "second", "difference", "unit", "effect_size", "p", "auc")
        ranked = TableView(f"First {first}, second {second}", "channels", columns, (*to_channel,))
        maps = (
            *(self._head(i) for i in (0, 1)),
            Head(f"{second} − {first}", self.difference, unit, signed=True),
            Head("Effect size (Hedges' g)", c.effect, signed=True),
        )
        evidence = Head("−log10 p, corrected", -np.log10(c.p), limits=(0, -np.log10(ALPHA) * 2))
        here = self.channels[focus].name
        shown = TableView("Subjects", "subjects"), TableView("Group means", "groups")
        return [
            Page(label, maps, columns=2, note=self.finding()),
            Page("Channels by separation", (ranked,), note=self.finding()),
            Page(f"Subjects at {here}", (self._subjects(focus), evidence), note=self._at(focus)),
            Page(f"All measures at {here}", shown[:1], note="Trials are averaged within a subject"),
            Page(f"Group means at {here}", shown[1:]),
            Page(
                "Best channel of each measure",
                (TableView("Measures", "measures", links=tuple(to_measure)),),
                note="p is corrected across channels, and not across measures",
            ),
        ]

    def _head(self, side: int) -> Head:
        """Both groups share one scale, where all that is drawn shares a unit."""
        groups = scale_groups(self.channels)
        groups = [g for g in groups if any(self.channels[i].position for i in g)] or groups
        known = self.means[:, groups[0]][np.isfinite(self.means[:, groups[0]])]
        limits = None
        if len(groups) == 1 and known.size and np.ptp(known):
            top = float(np.abs(known).max())
            limits = (
                (-top, top) if self.measure.signed else (float(known.min()), float(known.max()))
            )
        title = f"{self.design.sides[side].name} (n = {len(self.values[side])})"
        return Head(title, self.means[side], self.measure.unit, self.measure.signed, limits)

    def _subjects(self, i: int) -> Curve:
        size = float(np.nan_to_num(np.abs(self.means[:, i])).max())
        factor, unit = readable_unit(size, unit_for(self.measure.unit, self.channels[i]))
        ys = [values[:, i] * factor for values in self.values]
        xs = [side + np.linspace(-0.12, 0.12, len(y)) for side, y in enumerate(ys)]
        dots = [Series(x, y, style="dots") for x, y in zip(xs, ys, strict=True)]
        breaks = np.full(len(ys[0]), np.nan)
        if self.design.paired:
            x, y = (np.column_stack([*pair, breaks]).ravel() for pair in (xs, ys))
            line = Series(x, y)
        else:
            levels = np.repeat(self.means[:, i] * factor, 3) * np.tile([1, 1, np.nan], 2)
            line = Series(np.array([-0.25, 0.25, 0.5, 0.75, 1.25, 1.5]), levels, "mean")
        return Curve(
            self.channels[i].name,
            (*dots, line),
            "Condition" if self.design.paired else "Group",
            self.measure.label + (f" ({unit})" if unit else ""),
            xticks=tuple(Marker(x, side.name) for x, side in enumerate(self.design.sides)),
            xlim=(-0.5, 1.5),
        )

    def _at(self, i: int) -> str:
        row = self.channel_row(i)
        first, second = (
            f"{side.name} {number(value)}"
            for side, value in zip(self.design.sides, self.means[:, i], strict=True)
        )
        return (
            f"{first}, {second} {row['unit']}".rstrip()
            + f"; g {number(row['effect_size'])}, corrected p {number(row['p'], 2)}"
        )
