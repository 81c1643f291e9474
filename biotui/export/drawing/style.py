"""What all printed figures share: type, colours, units and colour bars."""

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colors, ticker

from biotui.draw import colours
from biotui.model.figures import TIME
from biotui.model.text import plain
from biotui.model.units import number, readable_unit
from compute.arrays import Array

_HOURS_FROM = 7200.0
"""Seconds. A longer time axis is in hours."""
INK, FAINT = "#222222", "#777777"
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
COLOUR_MAPS = {"sequential": "viridis", "diverging": "RdBu_r"}
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.0,
    "legend.fontsize": 7,
    "legend.edgecolor": "none",
    "agg.path.chunksize": 10_000,
    "svg.fonttype": "none",  # Text stays editable.
    "svg.hashsalt": "biotui",
    "pdf.fonttype": 42,
}
_settings_lock = threading.RLock()


@contextlib.contextmanager
def paper() -> Iterator[None]:
    """matplotlib's settings are global, so one figure is drawn at a time, and they are put back."""
    with (
        _settings_lock,
        matplotlib.style.context(["default", _SETTINGS]),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # Missing glyphs and empty axes are no news to the user.
        yield


def text(words: str, width: int = 200) -> str:
    """Users' text, which matplotlib would otherwise parse as a formula between dollar signs."""
    words = plain(str(words))
    return (words if len(words) <= width else words[: width - 1] + "…").replace("$", r"\$")


def magnitude(*arrays: Array) -> float:
    sizes = [np.abs(values[np.isfinite(values)]) for values in map(np.asarray, arrays)]
    return max((float(size.max()) for size in sizes if size.size), default=0.0)


def axis_unit(label: str, *arrays: Array) -> tuple[float, str]:
    """A factor that makes the values readable, and the label with the unit that it leads to."""
    if label == TIME and any(len(t) and t[-1] - t[0] > _HOURS_FROM for t in arrays):
        return 1 / 3600, "Time (h)"
    if not (match := re.fullmatch(r"(.*?) \((.+)\)", label)):
        return 1.0, text(label)
    factor, unit = readable_unit(magnitude(*arrays), match[2])
    return factor, text(f"{match[1]} ({unit})")


def log_ticks(axis: Any, low: float, high: float) -> None:
    """Plain numbers on a logarithmic axis of few decades."""
    if 0 < low < high < 2000 * low:
        subs = (1,) if high > 70 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
        axis.set_major_locator(ticker.LogLocator(subs=subs))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(value)))
        axis.set_minor_formatter(ticker.NullFormatter())


@dataclass(frozen=True)
class Scale:
    """A colour scale in a readable unit: multiply values by `factor`, then use `paint`."""

    factor: float
    unit: str
    paint: dict[str, Any]
    extend: str

    def bar(self, ax: Any, label: str = "", **place: Any) -> None:
        from matplotlib.cm import ScalarMappable

        figure = (ax[0] if isinstance(ax, list) else ax).figure
        bar = figure.colorbar(ScalarMappable(**self.paint), ax=ax, extend=self.extend, **place)
        bar.set_label(text(f"{label} ({self.unit})" if label and self.unit else label or self.unit))
        bar.outline.set_linewidth(0.4)


def printed(scale: colours.Scale) -> Scale:
    """A scale of the screen's, so that a figure file has the colours that the user saw."""
    ends = scale.axis.low * scale.factor, scale.axis.high * scale.factor
    norm = (colors.LogNorm if scale.axis.log else colors.Normalize)(*ends)
    beyond = ("neither", "min", "max", "both")[scale.clipped[0] + 2 * scale.clipped[1]]
    return Scale(
        scale.factor, scale.unit, {"norm": norm, "cmap": COLOUR_MAPS[scale.palette]}, beyond
    )


def colour_scale(
    values: Array,
    unit: str,
    signed: bool,
    limits: tuple[float, float] | None = None,
    log: bool | None = False,
) -> Scale:
    return printed(colours.scale_for(values, unit, signed, limits, log))
