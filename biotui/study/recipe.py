"""A recipe: loading options, steps and analyses, as a TOML file."""

import os
import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomli_w

from biotui.analyses.registry import find_analysis
from biotui.export.target import check_output
from biotui.formats.options import LoadOptions, read_options
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.errors import BiotuiError, suggest
from biotui.model.params import build, changed, describe
from biotui.model.recording import Origin
from biotui.model.result import Request
from biotui.runner.plan import Selection, make_request
from biotui.steps.registry import parse_step
from biotui.store.history import Entry
from biotui.study.groups import is_pattern
from biotui.study.settings import CompareSettings

FORMAT_VERSION = 1
_KEYS = ("format_version", "title", "pre", "together_with", "load", "run", "compare")
_MAX_BYTES = 2**24


@dataclass(frozen=True)
class Task:
    """One analysis of a recipe, under the name that its results get."""

    name: str
    request: Request
    pre: tuple[str, ...] = ()
    """Steps for this analysis alone, after the recipe's."""


@dataclass(frozen=True)
class Recipe:
    tasks: tuple[Task, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    pre: tuple[str, ...] = ()
    together_with: tuple[str, ...] = ()
    """Files, from each recording's folder, that are opened with it as one."""
    title: str = ""
    groups: str = ""
    """The table or pattern that assigns the groups, if the recipe ends in a comparison."""
    compare: CompareSettings = field(default_factory=CompareSettings)


def recipe_from(origin: Origin, requests: Iterable[Request]) -> Recipe:
    """The recipe that does the same to other files. Those have their own bad channels."""
    folder = os.path.dirname(origin.paths[0]) if origin.paths else ""
    return Recipe(
        _named((request, ()) for request in requests),
        {name: value for name, value in origin.options.items() if name != "bad"},
        origin.steps,
        tuple(os.path.relpath(path, folder) for path in origin.paths[1:]),
    )


def recipe_from_history(entries: Iterable[Entry]) -> Recipe:
    """As `recipe_from`, for kept results, each with the steps that it was made after."""
    oldest_first = sorted(entries, key=lambda entry: entry.when, reverse=True)[::-1]
    if not oldest_first:
        raise BiotuiError("there is nothing to repeat yet; run an analysis first")
    places = zip(*(entry.steps for entry in oldest_first), strict=False)
    shared = tuple(steps[0] for steps in takewhile(lambda steps: len(set(steps)) == 1, places))
    tasks = _named((entry.request, entry.steps[len(shared) :]) for entry in oldest_first)
    return replace(recipe_from(oldest_first[-1].origin, ()), tasks=tasks, pre=shared)


def save_recipe(recipe: Recipe, path: PathLike, overwrite: bool = False) -> None:
    if Path(path).suffix.lower() != ".toml":
        raise BiotuiError(f"{path}: a recipe is a TOML file; end the name in .toml")
    if not recipe.tasks:
        raise BiotuiError(f"{path}: there is nothing to repeat yet; run an analysis first")
    check_output(path, overwrite, Origin())
    with atomic_write(path, overwrite) as draft:
        draft.write_text(recipe_text(recipe), "utf-8", errors="replace")


def recipe_text(recipe: Recipe) -> str:
    head = {"title": recipe.title, "pre": recipe.pre, "together_with": recipe.together_with}
    parts = [_table("", {"format_version": FORMAT_VERSION} | {k: v for k, v in head.items() if v})]
    if recipe.options:
        parts.append(_table("[load]\n", _with_full_paths(LoadOptions, recipe.options)))
    for task in recipe.tasks:
        request = task.request
        name = None if task.name == request.analysis else task.name
        own = {"analysis": request.analysis, "as": name, "pre": task.pre or None}
        shared = {p: getattr(request, p.name) for p in describe(Selection)}
        own |= {p.name: value for p, value in shared.items() if value != p.default}
        own = {key: value for key, value in own.items() if value is not None}
        params = _with_full_paths(find_analysis(request.analysis).params, request.params)
        parts.append(_table("[[run]]\n", own | params))
    if comparison := ({"groups": recipe.groups} if recipe.groups else {}) | changed(recipe.compare):
        parts.append(_table("[compare]\n", comparison))
    return "\n".join(parts)


def load_recipe(path: PathLike) -> Recipe:
    """A recipe in which every word has been checked. Its file names count from its own folder."""
    try:
        with open(path, "rb") as file:
            document = tomllib.loads(file.read(_MAX_BYTES).decode("utf-8-sig"))
    except OSError as error:
        raise BiotuiError(f"{path}: {error.strerror}; name the recipe first") from None
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, tomllib.TOMLDecodeError) else "it is not UTF-8 text"
        raise BiotuiError(f"{path}: not a TOML recipe: {cause}; correct it") from None
    try:
        return _parse(document, Path(path).absolute().parent)
    except BiotuiError as error:
        raise BiotuiError(f"{path}: {error}") from None


def _parse(document: dict[str, Any], folder: Path) -> Recipe:
    version = document.get("format_version", FORMAT_VERSION)
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise BiotuiError(
            f"format_version is {version!r}, and this biotui reads up to {FORMAT_VERSION}; "
            "correct it or upgrade biotui"
        )
    _check_keys(document, _KEYS)
    runs = document.get("run", [])
    runs = [runs] if isinstance(runs, dict) else runs
    if not (runs and isinstance(runs, list) and all(isinstance(run, dict) for run in runs)):
        raise BiotuiError('it runs nothing; add [[run]] and under it analysis = "power"')
    tasks: list[Task] = []
    for n, run in enumerate(runs, 1):
        try:
            tasks.append(_task(run, folder, [task.name for task in tasks]))
        except BiotuiError as error:
            raise BiotuiError(f"[[run]] {n}: {error}") from None
    comparison = dict(_section(document, "compare"))
    _check_keys(comparison, ["groups", *vars(CompareSettings())])
    groups = str(comparison.pop("groups", ""))
    return Recipe(
        tuple(tasks),
        changed(read_options(_with_files(LoadOptions, _section(document, "load"), folder))),
        _steps(document),
        _words(document, "together_with"),
        str(document.get("title", "")),
        groups if not groups or is_pattern(groups) else _existing("groups", groups, folder),
        build(CompareSettings, comparison),
    )


def _task(run: dict[str, Any], folder: Path, taken: list[str]) -> Task:
    if "analysis" not in run:
        near = [key for key in run if suggest(key, ["analysis"]).startswith("did")]
        _check_keys(near, ["analysis"])
        raise BiotuiError('it names no analysis; add a line such as analysis = "power"')
    analysis = find_analysis(str(run["analysis"]))
    own = ("analysis", "as", "pre")
    _check_keys(run, [*own, *vars(Selection()), *(p.name for p in describe(analysis.params))])
    values = {key: value for key, value in run.items() if key not in own}
    request = make_request(analysis.name, _with_files(analysis.params, values, folder))
    if request.stop is not None and request.stop <= (request.start or 0):
        raise BiotuiError("stop is not after start; correct them")
    name = str(run.get("as", _free_name(analysis.name, taken)))
    if name in taken or not re.fullmatch(r"\w[\w-]*", name):
        raise BiotuiError(
            f"as: {name!r} is taken or odd; use a new word of letters, digits, - or _"
        )
    return Task(name, request, _steps(run))


def _named(runs: Iterable[tuple[Request, tuple[str, ...]]]) -> tuple[Task, ...]:
    tasks: list[Task] = []
    for request, pre in runs:
        if all((task.request, task.pre) != (request, pre) for task in tasks):
            tasks.append(Task(_free_name(request.analysis, [t.name for t in tasks]), request, pre))
    return tuple(tasks)


def _free_name(name: str, taken: list[str]) -> str:
    candidates = (name, *(f"{name}-{n}" for n in range(2, len(taken) + 2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def _check_keys(keys: Iterable[str], valid: Collection[str]) -> None:
    for key in keys:
        if key.replace("-", "_") not in valid:
            meant = {"steps": "pre", "analyses": "run", "version": "format_version"}.get(key, key)
            word = meant if meant in valid else key
            raise BiotuiError(f"unknown key {key!r}; {suggest(word, valid)}")


def _section(document: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(section := document.get(name, {}), dict):
        raise BiotuiError(f"{name} must be a table; write [{name}] and its keys under it")
    return section


def _words(table: dict[str, Any], key: str) -> tuple[str, ...]:
    words = table.get(key, table.get(key.replace("_", "-"), []))
    words = words if isinstance(words, list) else [words]
    if not all(isinstance(word, str) for word in words):
        raise BiotuiError(f'{key} must be a list of quoted words; write {key} = ["..."]')
    return tuple(words)


def _steps(table: dict[str, Any]) -> tuple[str, ...]:
    return tuple(parse_step(step).text for step in _words(table, "pre"))


def _with_files(cls: type, values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    files = {p.name for p in describe(cls) if p.role == "file"}
    return {
        key: _existing(key, value, folder)
        if key.replace("-", "_") in files and isinstance(value, str) and value
        else value
        for key, value in values.items()
    }


def _existing(key: str, name: str, folder: Path) -> str:
    if os.path.exists(path := os.path.normpath(folder / os.path.expanduser(name))):
        return path
    if re.fullmatch(r"[\w-]+", name):  # It may be no file, but the name of a standard montage.
        return name
    raise BiotuiError(f"{key}: no file {path}; names count from the recipe's folder")


def _with_full_paths(cls: type, values: Mapping[str, Any]) -> dict[str, Any]:
    files = {p.name for p in describe(cls) if p.role == "file"}
    return {
        key: os.path.abspath(value) if key in files and value and os.path.exists(value) else value
        for key, value in values.items()
    }


def _table(header: str, values: Mapping[str, Any]) -> str:
    """TOML has no null; the empty text means automatic."""
    return header + tomli_w.dumps({k: "" if v is None else v for k, v in values.items()})
