"""A figure for each step of attractor reconstruction."""

import numpy as np

from biotui.analyses.job import Window
from biotui.model.figures import TIME, Curve, Marker, Points, Series
from compute.arrays import Array
from compute.dynamics.delay import mutual_information
from compute.dynamics.dimension import RADII, CorrelationSums, Plateau
from compute.dynamics.embedding import Embedding, FalseNeighbours, recurrences
from compute.dynamics.lyapunov import Separation
from compute.dynamics.neighbours import embed
from compute.dynamics.reconstruction import Reconstruction
from compute.undefined import Undefined

_LAG, _RADIUS, _M = "Lag (samples)", "Radius (SD)", "Dimension m"
_MOST_POINTS = 2500


def delay_curves(chain: Reconstruction, delay: int) -> tuple[Curve, Curve]:
    """Mutual information and autocorrelation."""
    lags = chain.lags
    reach = min(max(3 * delay, 2 * (lags.first_minimum or 0), 12), len(chain.z) // 2)
    information = lags.information[: reach + 1]
    if len(information) <= reach:
        information = mutual_information(chain.z, min(reach, len(lags.autocorrelation) - 1))
    correlation = lags.autocorrelation[: max(reach, 3 * (lags.first_zero or 0) // 2) + 1]
    zero = () if lags.first_zero is None else (Marker(lags.first_zero, f"zero {lags.first_zero}"),)
    return (
        Curve(
            f"Information, delay {delay}",
            (Series(np.arange(len(information)), information),),
            _LAG,
            "Mutual (bits)",
            markers=(Marker(delay, "delay"),),
        ),
        Curve(
            "Autocorrelation",
            (Series(np.arange(len(correlation)), correlation),),
            _LAG,
            "Correlation",
            markers=zero,
            levels=(Marker(0.0),),
        ),
    )


def false_neighbour_curve(found: FalseNeighbours, m: int) -> Curve:
    series = Series(np.arange(1, len(found.shares) + 1), 100 * found.shares)
    title = f"False neighbours, m = {m}"
    return Curve(title, (series,), _M, "False (%)", markers=(Marker(m, "m"),), ylim=(0, 100))


def dimension_curves(
    sums: CorrelationSums, zone: tuple[float, float], plateau: Plateau | Undefined
) -> tuple[Curve, Curve, Curve]:
    """Correlation sums, their local slopes, and the slope in the zone against m."""
    ms = np.arange(1, sums.pairs.shape[1] + 1)
    if isinstance(plateau, Plateau):
        finding, levels, top = f"D2 = {plateau.d2:.2f}", [Marker(plateau.d2, "D2")], 2 * plateau.d2
        saturated = [Marker(plateau.dimensions[0], "saturation", plateau.dimensions[1])]
    else:
        finding, levels, top, saturated = "no plateau", [], len(ms), []
    marked = (Marker(zone[0], "zone" if levels else "range", zone[1]),)

    def by_radius(values: Array) -> tuple[Series, ...]:
        return tuple(Series(RADII, values[:, m - 1], f"m={m}") for m in ms)

    return (
        Curve(
            "Correlation sums, m = 1 to 10",
            by_radius(sums.sums),
            _RADIUS,
            "C (share)",
            logx=True,
            logy=True,
            markers=marked,
        ),
        Curve(
            f"Local slopes, {finding}",
            by_radius(sums.slopes),
            _RADIUS,
            "Slope",
            logx=True,
            markers=marked,
            levels=tuple(levels),
            ylim=(0, top),
        ),
        Curve(
            f"Slope against m, {finding}",
            (Series(ms, sums.slope_by_m(*zone), "signal"), Series(ms, ms, "noise", "dots")),
            _M,
            "Slope",
            markers=tuple(saturated),
            levels=tuple(levels),
            ylim=(0, top),
        ),
    )


def separation_curve(found: Separation, fit: tuple[int, int] | None, sfreq: float) -> Curve:
    """How neighbours part, with the fitted line if there is one."""
    lags = np.arange(len(found.curve)) / sfreq
    shown = slice(max(2 * fit[1], 5 * found.delay) + 1 if fit else None)
    series, markers = [Series(lags[shown], found.curve[shown])], []
    title = "Divergence, no exponent"
    if fit:
        exponent, inside = found.slope(*fit) * sfreq, slice(fit[0], fit[1] + 1)
        line = found.curve[inside].mean() + exponent * (lags[inside] - lags[inside].mean())
        series.append(Series(lags[inside], line))
        markers.append(Marker(lags[fit[0]], "fit range", lags[fit[1]]))
        title = f"Divergence, {exponent:.3g} /s"
    level = Marker(found.saturation, "unrelated")
    axes = "Lag (s)", "ln distance (SD)"
    return Curve(title, tuple(series), *axes, markers=tuple(markers), levels=(level,))


def attractor_points(window: Window, delay: int, axes: int) -> Points:
    """The delay vectors, joined where they are close enough in time to form a path."""
    stride = max(delay // 6, 1)
    vectors = embed(window.x, axes, delay)[::stride][:_MOST_POINTS]
    labels = [window.with_unit(f"x(t+{k * delay})" if k else "x(t)") for k in range(axes)]
    return Points(f"Attractor in {axes}D", vectors.copy(), tuple(labels), connect=delay >= 5)


def recurrence_plot(window: Window, chain: Reconstruction, embedding: Embedding) -> Curve:
    samples, near, radius = recurrences(chain.z, embedding)
    rows, columns = (window.start + samples[i] / window.sfreq for i in np.nonzero(near))
    dots = Series(columns, rows, style="dots")
    return Curve(f"Recurrences, {radius:.2g} SD", (dots,), TIME, TIME)
