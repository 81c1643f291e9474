"""Two groups, or two conditions, of a study compared channel by channel."""

import os
import shlex
from dataclasses import replace
from typing import Any

import numpy as np

from biotui.model.atomic import PathLike
from biotui.model.errors import BiotuiError, suggest
from biotui.model.geometry import scale_groups
from biotui.model.labels import normalise
from biotui.model.params import as_flags, build, changed
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.model.result import Map, Request, Result
from biotui.model.text import count
from biotui.study.comparison import ALPHA, Comparison
from biotui.study.design import Design, lay_design
from biotui.study.file import open_study
from biotui.study.grand_average import GrandAverage, grand_averages, group_pages
from biotui.study.groups import assign, is_pattern, some
from biotui.study.measures import Measures, find_measure, read_measures
from biotui.study.settings import CompareSettings
from biotui.study.subjects import across_channels, attractor_gallery
from compute.statistics import permutation

__all__ = ["CompareSettings", "compare_groups", "stored_comparison"]


def stored_comparison(study_path: PathLike) -> tuple[str, CompareSettings]:
    """The groups (empty for none) and the settings in the `[compare]` of the study's recipe."""
    with open_study(study_path) as study:
        table = dict(study.recipe.get("compare", {}))
    return table.pop("groups", ""), build(CompareSettings, table)


def compare_groups(
    study_path: PathLike,
    groups_csv: PathLike,
    settings: CompareSettings | None = None,
    progress: Progress | None = None,
) -> Result:
    """`groups_csv` is a table of file, subject and group, or a pattern of paths with `{group}`."""
    settings, progress = settings or CompareSettings(), progress or Progress()
    path, groups = os.path.abspath(study_path), os.fspath(groups_csv)
    with open_study(study_path) as study:
        if not study.measures:
            raise BiotuiError(
                f"{study_path}: it holds no map; add one to the recipe, as band-power"
            )
        name = find_measure(settings.measure or next(iter(study.measures)), study.measures)
        records = {record.file: record for record in study.records}
        members, warnings = assign(groups, list(records))
        if failed := [f for f in members if study.measures[name][0] not in records[f].stamps]:
            lost = some([os.path.basename(file) for file in failed])
            warnings.append(f"{count(len(failed), 'recording')} left out, with no result: {lost}")
            members = {file: member for file, member in members.items() if file not in failed}
        design = lay_design(groups, members, settings)
        chosen = [records[file] for file in members]
        measures = read_measures(study, chosen, progress)
        grands: list[GrandAverage] = []
        for side in design.sides:
            subjects = [[chosen[row] for row in rows] for rows in side.trials.values()]
            task = study.measures[name][0]
            grands += grand_averages(study, subjects, measures, "subject", progress, grands, task)
        gallery = attractor_gallery(study, chosen, design)
    compared = {}
    for n, (key, measure) in enumerate(measures.maps.items()):
        progress(n / len(measures.maps), "permuting")
        compared[key] = _compare(measure, measures, design, settings, progress)
    if name not in compared or np.isnan(compared[name].contrast.t).all():
        raise BiotuiError(
            f"{study_path}: {name} is undefined, absent or constant at every channel of a group; "
            "choose another --measure, or check that the labels agree"
        )
    if empty := np.flatnonzero(np.isnan(measures.maps[name].values).all(axis=1)).tolist():
        lost = some([os.path.basename(chosen[row].file) for row in empty])
        remedy = "; name the events in the recipe, so that all get the same maps" * bool(grands)
        warnings.append(
            f"{count(len(empty), 'recording')} left out, with no {name}: {lost}{remedy}"
        )
    warnings += dict.fromkeys(text for grand in grands for text in grand.warnings)
    groups = groups if is_pattern(groups) else os.path.abspath(groups)
    words = [path, "--groups", groups, *as_flags(CompareSettings, changed(settings))]
    result = _result(name, compared, settings)
    focus = [channel.name for channel in result.channels].index(result.summary["channel"])
    waves = group_pages(result.summary["groups"], grands, focus, design.paired) if grands else []
    return replace(
        result,
        pages=(*result.pages, *waves, across_channels(compared[name], focus), *gallery),
        params={"groups": groups, **vars(settings)},
        warnings=(*warnings, *design.warnings, *measures.warnings, *result.warnings),
        faces=measures.faces,
        origin=Origin((path,)),
        command=shlex.join(["biotui", "compare", *words]),
    )


def _compare(
    measure: Map, measures: Measures, design: Design, settings: CompareSettings, progress: Progress
) -> Comparison:
    if settings.log:
        logs = np.log10(np.where(measure.values > 0, measure.values, np.nan))
        measure = Map(logs, f"log10 {measure.label}")
    first, second = (side.average(measure.values) for side in design.sides)
    if design.paired:
        lone = np.isnan(first + second)
        first[lone] = second[lone] = np.nan
    test = permutation.paired if design.paired else permutation.two_groups
    contrast = test(first, second, settings.permutations, settings.seed, progress.check)
    return Comparison(measure, measures.channels, design, (first, second), contrast)


def _result(name: str, compared: dict[str, Comparison], settings: CompareSettings) -> Result:
    main = compared[name]
    contrast, sides = main.contrast, main.design.sides
    focus = _focus(main, settings.channel)
    names = [channel.name for channel in main.channels]
    tested = {key: c for key, c in compared.items() if np.isfinite(c.contrast.t).any()}
    best = ("channel", "difference", "unit", "effect_size", "p")
    measures = [
        {"measure": key} | {k: v for k, v in c.channel_row(c.ranking[0]).items() if k in best}
        for key, c in tested.items()
    ]
    return Result(
        Request("compare", params=changed(settings)),
        main.channels,
        summary={
            "measure": name,
            "groups": [side.name for side in sides],
            "subjects": [len(side.trials) for side in sides],
            "paired": main.design.paired,
            "channel": names[focus],
            "largest_difference": names[_largest(main)],
            "significant": [names[i] for i in main.ranking if contrast.p[i] < ALPHA],
            "relabellings": contrast.permutations,
            "exact": contrast.exact,
        },
        tables={
            "channels": [main.channel_row(i) for i in main.ranking],
            **_at_channel({name: main, **compared}, focus),
            "measures": measures,
        },
        arrays={
            "first": main.means[0],
            "second": main.means[1],
            "difference": main.difference,
            "effect_size": contrast.effect,
            "t": contrast.t,
            "p": contrast.p,
            "p_uncorrected": contrast.p_uncorrected,
            "subject_values": np.vstack(main.values),
        },
        pages=tuple(main.pages(focus, changed(settings), list(tested))),
        warnings=_limits(main),
    )


def _largest(main: Comparison) -> int:
    """Among the channels that share the commonest kind and unit."""
    sizes = np.abs(main.difference)
    rows = next(rows for rows in scale_groups(main.channels) if np.isfinite(sizes[rows]).any())
    return rows[int(np.nanargmax(sizes[rows]))]


def _focus(main: Comparison, channel: str | None) -> int:
    if channel is None:
        return main.ranking[0]
    names = [c.name for c in main.channels]
    fitting = [i for i, name in enumerate(names) if normalise(name) == normalise(channel)]
    if not fitting:
        raise BiotuiError(f"channel: the study has no {channel!r}; {suggest(channel, names)}")
    return names.index(channel) if channel in names else fitting[0]


def _at_channel(compared: dict[str, Comparison], i: int) -> dict[str, list[dict[str, Any]]]:
    """Every measure at one channel, for each subject and as each group's mean."""
    subjects, groups = [], []
    for s, side in enumerate(next(iter(compared.values())).design.sides):
        means = {key: float(c.means[s, i]) for key, c in compared.items()}
        groups.append({"group": side.name, "subjects": len(side.trials), **means})
        for row, (subject, trials) in enumerate(side.trials.items()):
            own = {key: float(c.values[s][row, i]) for key, c in compared.items()}
            subjects.append({"subject": subject, "group": side.name, "trials": len(trials), **own})
    return {"subjects": subjects, "groups": groups}


def _limits(main: Comparison) -> tuple[str, ...]:
    contrast, (first, second) = main.contrast, main.values
    warnings = []
    # The mirror image of the observed labelling ties with it, where that is a labelling too.
    least = (1 + (len(first) == len(second))) / contrast.permutations
    if contrast.exact and least >= ALPHA:
        warnings.append(f"with so few subjects no p can be under {least:.2g}; read the differences")
    if untested := [main.channels[i].name for i in main.ranking if np.isnan(contrast.t[i])]:
        warnings.append(f"not tested, for lack of subjects or of spread: {some(untested)}")
    holes = np.isnan(np.vstack(main.values)).any(axis=0) & np.isfinite(contrast.t)
    if holes.any():
        names = some([main.channels[i].name for i in np.flatnonzero(holes)])
        warnings.append(f"some subjects have no value (absent, bad or undefined) at {names}")
    return tuple(warnings)
