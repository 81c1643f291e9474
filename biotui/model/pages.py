"""Pages that hold a figure for every channel and show one of them."""

from dataclasses import replace

from biotui.model.figures import Curve, Figure, Image, Page, Series
from biotui.model.result import Result, unit_for


def at_channel(page: Page, result: Result) -> Page:
    """The page with plain figures: those of its `channel`, named and in that channel's unit."""
    if page.channel is None:
        return page
    row, channel = page.channel, result.channels[page.channel]

    def own_series(series: Series) -> Series:
        if series.y.ndim == 1:
            return series
        error = None if series.error is None else series.error[row]
        return replace(series, y=series.y[row], error=error)

    def own(figure: Figure) -> Figure:
        title = f"{figure.title}, {channel.name}" if figure.title else channel.name
        if isinstance(figure, Curve) and any(s.y.ndim > 1 for s in figure.series):
            name, bracket, unit = figure.ylabel.rpartition(" (")
            unit = unit_for(unit.removesuffix(")"), channel)
            ylabel = figure.ylabel if not bracket else f"{name} ({unit})" if unit else name
            series = tuple(map(own_series, figure.series))
            return replace(figure, title=title, series=series, ylabel=ylabel)
        if isinstance(figure, Image) and figure.values.ndim > 2:
            unit = unit_for(figure.unit, channel)
            return replace(figure, title=title, values=figure.values[row], unit=unit)
        return figure

    return replace(page, figures=tuple(map(own, page.figures)))
