"""The recipe's work on one recording, here or on a cluster's worker."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from biotui.analyses.registry import find_analysis
from biotui.formats import LoadOptions, complete_events, open_recording
from biotui.formats.companions import Companions
from biotui.model.errors import BiotuiError, Cancelled, explain
from biotui.model.params import build, describe
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.result import Result
from biotui.runner.cluster import ClusterError
from biotui.runner.run import Backend, run_analysis
from biotui.steps import apply_steps
from biotui.store.codec import encode
from biotui.store.fingerprint import content_digest
from biotui.store.marks import Marks, MarkStore
from biotui.study.recipe import Recipe, Task

_PLACE_DIGITS = 8
Outcome = Result | str
"""A result, or the reason why there is none."""


@dataclass(frozen=True)
class Assignment:
    """Carries the marks, since a worker has no access to the user's data folder."""

    paths: tuple[str, ...]
    marks: Marks
    recipe: Recipe

    def only(self, tasks: list[Task]) -> "Assignment":
        return replace(self, recipe=replace(self.recipe, tasks=tuple(tasks)))

    def stamps(self, companions: Companions) -> dict[str, str]:
        """For each task, a digest that changes whenever its result could.

        Only its last digits depend on where the recording lies; see `without_place`.
        """
        recipe = self.recipe
        read = [f for path in self.paths for f in (path, *companions.of(path))]
        read += _files(LoadOptions, recipe.options)
        common = [*map(_state, read), recipe.options, vars(self.marks)]
        place = _digest(self.paths)[:_PLACE_DIGITS]
        stamps = {}
        for task in recipe.tasks:
            params = find_analysis(task.request.analysis).params
            own = [*map(_state, _files(params, task.request.params)), task.request]
            own.append(vars(build(params, task.request.params)))  # A default may have changed.
            stamps[task.name] = _digest([common, own, (*recipe.pre, *task.pre)]) + place
        return stamps

    def outcomes(
        self, progress: Progress, jobs: int | None = 1, backend: Backend | None = None
    ) -> Iterator[tuple[str, Outcome]]:
        """Each task's name and outcome, as it finishes."""
        rec: Recording | None = None
        unopened = ""
        for task in self.recipe.tasks:
            try:
                if rec is None and not unopened:
                    rec = self._open(progress)
                outcome: Outcome = unopened
                if rec is not None:
                    ready = apply_steps(rec, task.pre)
                    outcome = run_analysis(ready, task.request, progress, jobs, backend=backend)
            except (Cancelled, ClusterError):
                raise
            except Exception as error:  # Whatever is wrong with one file, the rest go on.
                if os.environ.get("BIOTUI_DEBUG") and not isinstance(error, BiotuiError | OSError):
                    raise
                outcome = explain(error)
                unopened = outcome if rec is None else ""
            yield task.name, outcome

    def _open(self, progress: Progress) -> Recording:
        rec = complete_events(open_recording(self.paths, self.recipe.options, progress), progress)
        return apply_steps(self.marks.apply(rec), self.recipe.pre)


def without_place(stamp: str) -> str:
    """What a stamp keeps when its recording is moved."""
    return stamp[:-_PLACE_DIGITS]


def assignment_for(file: str, recipe: Recipe, companions: Companions | None = None) -> Assignment:
    others = (os.path.join(os.path.dirname(file), name) for name in recipe.together_with)
    paths = (file, *map(os.path.normpath, others))
    return Assignment(paths, MarkStore(paths, companions).load(), recipe)


def all_outcomes(assignment: Assignment) -> list[tuple[str, Outcome]]:
    """What a worker is asked for."""
    return list(assignment.outcomes(Progress()))


def _files(cls: type, values: Mapping[str, Any]) -> list[str]:
    return [values[p.name] for p in describe(cls) if p.role == "file" and values.get(p.name)]


def _state(path: str) -> tuple[Any, ...]:
    try:
        status = os.stat(path)
        return status.st_size, status.st_mtime_ns, content_digest(path)
    except OSError:
        return () if os.path.isdir(path) else (path,)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(encode(value), sort_keys=True).encode()).hexdigest()[:24]
