"""A study's maps as one value for each recording and channel, with the channels matched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from biotui.analyses.events.settings import AVERAGING
from biotui.analyses.registry import find_analysis
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError, suggest
from biotui.model.geometry import Faces
from biotui.model.labels import normalise
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.result import Map, Result
from biotui.model.text import count
from biotui.model.units import split_unit
from biotui.study.file import Record, Study, name_measures
from biotui.study.recipe import Recipe
from compute.arrays import Array


@dataclass(frozen=True, eq=False)
class Measures:
    channels: tuple[Channel, ...]
    """Each as the first recording that has it describes it; values are in that unit."""
    maps: dict[str, Map]
    """Recordings x channels: the mean over the windows; NaN if absent, bad or undefined."""
    faces: Faces
    warnings: list[str]
    layout: "Layout"


def find_measure(name: str, measures: Mapping[str, tuple[str, str]]) -> str:
    """The key for `alpha` or `band-power/alpha`."""
    for key, (task, m) in measures.items():
        if name in (key, f"{task}/{m}") or name.replace("-", "_") == key:
            return key
    if shared := [key for key, (_, m) in measures.items() if m == name]:
        raise BiotuiError(f"measure: several analyses give {name!r}; write {' or '.join(shared)}")
    raise BiotuiError(f"measure: no map {name!r}; {suggest(name, measures)}")


def check_measure(recipe: Recipe) -> None:
    """Refuse a recipe that would end by comparing a map that it does not make."""
    if any(task.request.analysis in AVERAGING for task in recipe.tasks):
        return  # Their maps are named after the events that they find.
    pairs = []
    for task in recipe.tasks:
        analysis = find_analysis(task.request.analysis)
        params = build(analysis.params, task.request.params)
        pairs += [(task.name, measure.name) for measure in analysis.measures(params)]
    if recipe.groups and not pairs:
        raise BiotuiError("[compare]: the recipe makes no map; add an analysis such as band-power")
    if recipe.compare.measure:
        find_measure(recipe.compare.measure, name_measures(pairs))


def read_measures(study: Study, records: Sequence[Record], progress: Progress) -> Measures:
    layout, cells = Layout(), {key: list[tuple[int, Array, Array]]() for key in study.measures}
    described: dict[str, Map] = {}
    results: dict[str, list[tuple[float, float]]] = {}
    for row, record in enumerate(records):
        progress(row / len(records), "reading the study")
        for task in dict.fromkeys(task for task, _ in study.measures.values()):
            if task not in record.stamps:
                continue
            result = study.result(record, task, brief=True)
            columns, factors = layout.place(result)
            results.setdefault(task, []).append((result.window, result.left_out.get("share", 0)))
            for key, (owner, name) in study.measures.items():
                if owner == task and name in result.maps:
                    m = described.setdefault(key, result.maps[name])
                    power = 2 if "{unit2}" in m.unit else 1 if "{unit}" in m.unit else 0
                    values = mean(result.maps[name].values, axis=1) * factors**power
                    values[[channel.bad for channel in result.channels]] = np.nan
                    cells[key].append((row, columns, values))
    maps = {}
    for key in filter(described.__contains__, study.measures):
        maps[key] = replace(
            described[key], values=np.full((len(records), len(layout.keys)), np.nan)
        )
        for row, columns, values in cells[key]:
            maps[key].values[row, columns] = values
    warnings = [
        f"{name} has units that cannot be converted; values with a unit are used only where it is "
        "that of the first recording"
        for name in list(layout.clashes)[:1]
    ]
    warnings += [text for task, own in results.items() for text in _of_bad_spans(task, own)]
    return Measures(tuple(layout.channels), maps, layout.faces, warnings, layout)


def _of_bad_spans(task: str, results: Sequence[tuple[float, float]]) -> list[str]:
    """From each recording's window and share left out. Entropies depend on the window."""
    windows, shares = np.array(results).T
    if not shares.any():
        return []
    text = f"{task}: bad spans were left out of {count(int((shares > 0).sum()), 'recording')}"
    text += f", at most {shares.max():.0%} of one"
    if windows.max() > 1.1 * windows.min():
        text += f"; windows run from {windows.min():g} to {windows.max():g} s, so set one window"
    return [text]


def mean(values: Array, axis: int = 0) -> Array:
    """The mean of what is there; NaN, and no warning, where nothing is."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(known, values, 0.0).sum(axis) / known.sum(axis)


@dataclass
class Layout:
    """The channels met so far, by normalised label."""

    keys: dict[str, int] = field(default_factory=dict)
    channels: list[Channel] = field(default_factory=list)
    faces: Faces = ()
    clashes: dict[str, None] = field(default_factory=dict)

    def place(self, result: Result) -> tuple[Array, Array]:
        """Each channel's column, and the factor that brings it to that column's unit."""
        self.faces = self.faces or result.faces
        plain = [normalise(channel.name) for channel in result.channels]
        columns, factors = list[int](), []
        for channel, key in zip(result.channels, plain, strict=True):
            if self.keys.get(key) in columns:  # Such as C3-A1 beside C3-A2.
                key = f"{key} as {channel.name}"
            if key not in self.keys:
                self.keys[key] = len(self.channels)
                self.channels.append(replace(channel, bad=False, breaks=()))
            columns.append(self.keys[key])
            factors.append(self._factor(channel.unit, self.channels[columns[-1]]))
        return np.array(columns), np.array(factors)

    def _factor(self, unit: str, target: Channel) -> float:
        if unit == target.unit:
            return 1.0
        ours, theirs = split_unit(unit), split_unit(target.unit)
        if ours and theirs and ours[1] == theirs[1]:
            return ours[0] / theirs[0]
        self.clashes[target.name] = None
        return np.nan
