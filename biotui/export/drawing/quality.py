"""The quality check's two pictures."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure as Sheet
from matplotlib.patches import Patch

from biotui.export.drawing.maps import draw_outline, draw_rows
from biotui.export.drawing.plots import MAX_NAMES
from biotui.export.drawing.style import INK, paper, text
from biotui.model.bad_spans import merged
from biotui.model.geometry import geometry_of, scale_groups
from biotui.model.report import Report

COLOURS = {"good": "#cfe8dc", "suspect": "#e69f00", "bad": "#8e1b14"}
"""They differ in lightness too, for grey print and colour-blind readers."""
_ARTEFACT = "#3b6ea5"
_SHAPES = {"good": "o", "suspect": "^", "bad": "X"}
_ALL_NAMED = 40


def quality_map(report: Report) -> Sheet:
    channels = [verdict.channel for verdict in report.channels]
    edges = np.append(report.times, report.times[-1] + report.window)
    paint = {"cmap": ListedColormap(list(COLOURS.values())), "vmin": -0.5, "vmax": 2.5}
    kinds = list(report.artefact_groups)
    with paper():
        heights = 0.15 * len(kinds) + 0.01, 0.2 + 0.13 * min(len(channels), MAX_NAMES)
        sheet = Sheet((9, 0.9 + sum(heights)), layout="constrained")
        lanes, ax = sheet.subplots(2, sharex=True, height_ratios=heights)
        draw_rows(ax, channels, edges, report.levels, paint)
        for y, kind in enumerate(kinds):
            spans = merged([(a.onset, a.end) for a in report.artefact_groups[kind]])
            bars = np.column_stack([spans[:, 0], np.diff(spans)])
            lanes.broken_barh(bars, (y - 0.4, 0.8), color=_ARTEFACT, lw=0.2, rasterized=True)
        lanes.set_yticks(range(len(kinds)), kinds)
        lanes.set(xlim=edges[[0, -1]], ylim=(max(len(kinds), 1) - 0.5, -0.5), visible=bool(kinds))
        keys = [Patch(fc=c, ec=INK, lw=0.3, label=name) for name, c in COLOURS.items()]
        keys.append(Patch(fc="white", ec=INK, lw=0.3, label="not recorded"))
        sheet.legend(handles=keys, loc="outside upper right", ncols=4)
    return sheet


def quality_heads(report: Report) -> list[Sheet]:
    """One for each kind of channel that has positions."""
    sheets = []
    for rows in scale_groups([verdict.channel for verdict in report.channels]):
        channels = tuple(report.channels[row].channel for row in rows)
        if (geometry := geometry_of(channels, report.faces)) is None:
            continue
        placed = [report.channels[rows[i]] for i in geometry.indices]
        few = len(placed) <= _ALL_NAMED
        with paper():
            sheet = Sheet((3.6, 3.9), layout="constrained")
            ax: Any = sheet.add_subplot(title=channels[0].kind.upper())
            draw_outline(ax)
            for status, shape in _SHAPES.items():
                spots = geometry.disc[[verdict.status == status for verdict in placed]]
                size = 8 if few or status != "good" else 5
                style = {"color": COLOURS[status], "mec": INK, "mew": 0.4, "ms": size}
                ax.plot(*spots.T, shape, label=status, **style)
            for verdict, spot in zip(placed, geometry.disc, strict=True):
                if few or verdict.status != "good":
                    place = {"textcoords": "offset points", "ha": "center", "va": "top"}
                    ax.annotate(text(verdict.name, 16), spot, (0, -6), size=6.5, **place)
            sheet.legend(loc="outside lower center", ncols=3)
        sheets.append(sheet)
    return sheets
