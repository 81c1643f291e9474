"""A study's event-related results averaged, with the same weight for each recording or subject."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from biotui.analyses.events.responses import Responses, Wave, difference_of
from biotui.analyses.events.rhythms import power_page
from biotui.analyses.events.settings import AVERAGING
from biotui.model.figures import Page
from biotui.model.progress import Progress
from biotui.model.text import count
from biotui.study.file import Record, Study
from biotui.study.measures import Measures
from compute.arrays import Array


class _Mean:
    """Of arrays in which any value may be absent."""

    def __init__(self) -> None:
        self.n = 0
        self._moments: Array = np.zeros(())

    def add(self, values: Array) -> None:
        known = np.isfinite(values)
        values = np.where(known, values, 0.0)
        self._moments = self._moments + np.stack([known, values, values**2])
        self.n += bool(known.any())

    @property
    def value(self) -> Array:
        n, total, _ = self._moments
        return total / np.where(n > 0, n, np.nan)

    @property
    def error(self) -> Array:
        n, total, squares = self._moments
        n = np.where(n > 1, n, np.nan)
        return np.sqrt(np.maximum(squares - total**2 / n, 0.0) / (n * (n - 1)))


@dataclass(eq=False)
class GrandAverage:
    """Of one run of the recipe, at the lags (and frequencies) of its first recording."""

    study: Study
    task: str
    array: str
    measures: Measures
    noun: str
    """What has one weight: `recording` or `subject`."""
    lags: Array
    frequencies: Array | None
    pair: tuple[str, ...]
    """The first recording's first two conditions."""
    conditions: dict[str, _Mean] = field(default_factory=dict)
    difference: _Mean = field(default_factory=_Mean)
    warnings: list[str] = field(default_factory=list)

    def add(self, records: Sequence[Record]) -> None:
        """Take in the mean of `records` as one."""
        own: dict[str, _Mean] = {}
        for record in filter(lambda record: self.task in record.stamps, records):
            for name, values in self._read(record):
                own.setdefault(name, _Mean()).add(values)
        for name, mean in own.items():
            self.conditions.setdefault(name, _Mean()).add(mean.value)
        if len(self.pair) == 2 and own.keys() >= set(self.pair):
            self.difference.add(own[self.pair[1]].value - own[self.pair[0]].value)

    def _read(self, record: Record) -> Iterator[tuple[str, Array]]:
        result = self.study.result(record, self.task, brief=True)
        values, lags = (self.study.array(record, self.task, name) for name in (self.array, "lags"))
        columns, factors = self.measures.layout.place(result)
        if self.frequencies is None:
            values *= factors[:, None]
        elif not np.array_equal(
            self.study.array(record, self.task, "frequencies"), self.frequencies
        ):
            self.warnings.append(f"{self.task}: results at other frequencies were not averaged")
            return
        values[:, [channel.bad for channel in result.channels]] = np.nan
        values = _at_lags(values, lags, self.lags)
        for name, own in zip(result.summary["conditions"], values, strict=True):
            placed = np.full((len(self.measures.channels), *own.shape[1:]), np.nan)
            placed[columns] = own
            yield name, placed

    def wave(self, name: str) -> Wave:
        mean = self.conditions[name]
        return Wave(name, mean.value, mean.error, count(mean.n, self.noun))

    def contrast(self) -> Wave | None:
        """The second condition less the first, within each recording or subject."""
        if not self.difference.n:
            return None
        own, named = (
            self.difference,
            difference_of(self.wave(self.pair[0]), self.wave(self.pair[1])),
        )
        return named and Wave(named.name, own.value, own.error, count(own.n, self.noun))

    def arrays(self) -> dict[str, Array]:
        means = self.conditions.values()
        arrays = {self.array: np.array([mean.value for mean in means]), "lags": self.lags}
        if self.frequencies is not None:
            return arrays | {"frequencies": self.frequencies}
        return arrays | {"standard_error": np.array([mean.error for mean in means])}

    def pages(self) -> list[Page]:
        waves = [wave for wave in map(self.wave, self.conditions) if wave.known]
        if not waves:
            return []
        if self.frequencies is not None:
            focus = int(np.abs(np.nan_to_num(waves[0].values)).mean(axis=(1, 2)).argmax())
            return [self.power_page(waves[:6], focus)]
        responses = self.responses(waves, self.contrast())
        focus = responses.peak(responses.leading)[0]
        each = replace(responses.channel_page(focus), title=f"Grand average of {self.task}")
        return [each, *responses.butterfly_pages(focus)]

    def responses(self, waves: Sequence[Wave], difference: Wave | None) -> Responses:
        after = slice(min(int(np.searchsorted(self.lags, 0)), len(self.lags) - 2), len(self.lags))
        return Responses(self.measures.channels, self.lags, waves, difference, after)

    def power_page(self, waves: Sequence[Wave], focus: int) -> Page:
        assert self.frequencies is not None
        titles, power = [wave.title for wave in waves], np.array([wave.values for wave in waves])
        note = "Mean change from the baseline"
        page = power_page(titles, power, self.frequencies, self.lags, focus, note)
        return replace(page, title=f"Grand average of {self.task}")


def grand_averages(
    study: Study,
    units: Sequence[Sequence[Record]],
    measures: Measures,
    noun: str,
    progress: Progress,
    like: Sequence[GrandAverage] = (),
    only: str | None = None,
) -> list[GrandAverage]:
    """One for each event-related run, or `only` one. Those in `like` set the axes."""
    found = [replace(g, conditions={}, difference=_Mean(), warnings=[]) for g in like]
    for run in () if like else study.recipe["run"]:
        task = run.get("as", run["analysis"])
        first = next((r for unit in units for r in unit if task in r.stamps), None)
        if (array := AVERAGING.get(run["analysis"])) and first and only in (None, task):
            lags = study.array(first, task, "lags")
            freqs = study.array(first, task, "frequencies") if array == "power" else None
            pair = tuple(study.result(first, task, brief=True).summary["conditions"][:2])
            found.append(GrandAverage(study, task, array, measures, noun, lags, freqs, pair))
    for grand in found:
        for n, unit in enumerate(units):
            progress(n / len(units), "averaging")
            grand.add(unit)
    return found


def group_pages(
    names: Sequence[str], groups: Sequence[GrandAverage], focus: int, paired: bool
) -> list[Page]:
    """For the difference and for each condition, the grand averages of two groups."""
    first, second = groups
    shared = [name for name in first.conditions if name in second.conditions]
    pages = []
    for a, b in [(first.contrast(), second.contrast())] + [
        (first.wave(name), second.wave(name)) for name in shared[:4]
    ]:
        if not (a and b and a.known and b.known):
            continue
        waves = [replace(a, name=names[0]), replace(b, name=names[1])]
        if first.frequencies is not None:
            page = first.power_page(waves, focus)
        else:
            # The errors of paired groups do not add up to that of their difference.
            error = np.full(a.error.shape, np.nan) if paired else None
            page = first.responses(waves, difference_of(waves[0], waves[1], error)).channel_page(
                focus
            )
        pages.append(replace(page, title=f"Grand averages of {a.name}"))
    return pages


def _at_lags(values: Array, lags: Array, wanted: Array) -> Array:
    """Interpolated along the last axis; NaN more than a step beyond `lags`."""
    if np.array_equal(lags, wanted):
        return values
    step = lags[1] - lags[0]
    places = np.clip((wanted - lags[0]) / step, 0, len(lags) - 1)
    left = np.minimum(places.astype(int), len(lags) - 2)
    moved = values[..., left] + (places - left) * (values[..., left + 1] - values[..., left])
    return np.where((wanted < lags[0] - step) | (wanted > lags[-1] + step), np.nan, moved)
