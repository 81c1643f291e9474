"""A comparison's subjects one by one: across the channels, and their attractors by group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from biotui.model.figures import Curve, Marker, Page, Points, Series
from biotui.model.geometry import scale_groups
from biotui.model.result import unit_for
from biotui.model.units import readable_unit
from biotui.study.comparison import Comparison
from biotui.study.design import Design
from biotui.study.file import Record, Study

_MOST_ATTRACTORS = 12
"""Of each group."""


def across_channels(compared: Comparison, focus: int) -> Page:
    """A dot for each subject at each channel of the focused one's kind."""
    channels = compared.channels
    kind = next(rows for rows in scale_groups(channels) if focus in rows)
    rows = [i for i in kind if i == focus or np.isfinite(compared.means[:, i]).any()]
    size = float(np.nan_to_num(np.abs(compared.means[:, rows])).max())
    factor, unit = readable_unit(size, unit_for(compared.measure.unit, channels[focus]))
    series = tuple(
        Series(
            np.repeat(np.arange(len(rows)) + shift, len(values)),
            values[:, rows].T.ravel() * factor,
            side.name,
            "dots",
        )
        for side, values, shift in zip(
            compared.design.sides, compared.values, (-0.15, 0.15), strict=True
        )
    )
    at = rows.index(focus)
    curve = Curve(
        compared.measure.label,
        series,
        "Channel",
        compared.measure.label + (f" ({unit})" if unit else ""),
        markers=(Marker(at - 0.5, channels[focus].name, at + 0.5),),
        xticks=tuple(Marker(x, channels[i].name) for x, i in enumerate(rows)),
        xlim=(-0.6, len(rows) - 0.4),
    )
    return Page("Every subject", (curve,), note=compared.finding())


def attractor_gallery(study: Study, records: Sequence[Record], design: Design) -> list[Page]:
    """Each group's attractors, flat and in depth, if the recipe runs `attractor`.

    `records` are those that the design's rows count. A subject shows its first trial that has one.
    """
    task = study.task_of("attractor")
    shapes: dict[tuple[int, str], list[Points]] = {}
    channels: dict[str, None] = {}
    for side in design.sides:
        having = {
            subject: found
            for subject, rows in side.trials.items()
            if (found := [records[row] for row in rows if task in records[row].stamps])
        }
        for subject, (record, *_) in list(having.items())[:_MOST_ATTRACTORS]:
            result = study.result(record, task)
            channels[result.channels[0].name] = None
            own = (f for page in result.pages for f in page.figures if isinstance(f, Points))
            for axes, points in {f.coordinates.shape[1]: f for f in own}.items():
                centred = points.coordinates - points.coordinates.mean()
                shape = replace(points, title=subject, coordinates=centred)
                shapes.setdefault((axes, side.name), []).append(shape)
    # Their sizes can be compared only on one scale, and only in one unit.
    every = [shape for own in shapes.values() for shape in own]
    alike = len({shape.labels[0] for shape in every}) == 1
    top = max((float(np.abs(shape.coordinates).max()) for shape in every), default=0.0)
    limits = (-top, top) if alike and top else None
    totals = {side.name: len(side.trials) for side in design.sides}
    return [
        Page(
            f"Attractors of {group} in {axes}D",
            tuple(replace(shape, limits=limits) for shape in own),
            3 + (len(own) > 9),
            f"{len(own)} of {totals[group]} subjects at {', '.join(channels)}, without their means"
            + ", on one scale for both groups" * bool(limits),
        )
        for (axes, group), own in sorted(shapes.items(), key=lambda item: item[0][0])
    ]
