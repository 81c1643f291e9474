"""Results between the start of a batch and its study file.

An HDF5 file does not survive a kill while it is being changed. So each result is first a small
file of its own, named by its stamp, and the study is put together from those at the end.
"""

import contextlib
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from biotui.model.atomic import atomic_write, cannot_write
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.store import results
from biotui.store.document import locked
from biotui.store.hdf5 import reading, stored_kind, writing
from biotui.store.history import relocated
from biotui.study.file import FORMAT_VERSION as STUDY_VERSION
from biotui.study.file import Record, begin_study, finish_study, is_study, open_study
from biotui.study.recipe import Recipe, recipe_text
from biotui.study.work import without_place


class Journal:
    """The results that exist for a study: in the folder `<study>.parts`, or in the study itself."""

    def __init__(self, study: Path) -> None:
        self.study = study
        self.folder = study.with_name(study.name + ".parts")
        self.earlier: list[Record] = []
        self._places: dict[str, str] = {}
        self._anywhere: dict[str, str] = {}

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Keep a second batch away from this study, and read what the study has."""
        with contextlib.ExitStack() as stack:
            try:
                self.folder.mkdir(exist_ok=True)
                stack.enter_context(locked(self.folder / "lock", patience=1.0))
            except TimeoutError:
                raise BiotuiError(
                    f"{self.study}: another batch is writing it; wait for that one, or end it"
                ) from None
            except OSError as error:
                raise cannot_write(self.folder, error) from None
            stack.callback(self._remove_if_empty)
            if is_study(self.study):
                with open_study(self.study) as study:
                    self.earlier = study.records
            self._places = {s: f"{r.at}/{n}" for r in self.earlier for n, s in r.stamps.items()}
            self._anywhere = {without_place(s): place for s, place in self._places.items()}
            yield

    def has(self, stamp: str) -> bool:
        part = self._part(stamp)
        return stamp in self._places or (part.exists() and stored_kind(part) == "result")

    def follow(self, stamps: Iterable[str], paths: Sequence[str]) -> None:
        """Take over the results that the study has from before the recording moved to `paths`."""
        for stamp in stamps:
            if (place := self._anywhere.get(without_place(stamp))) and not self.has(stamp):
                with reading(self.study, "study", STUDY_VERSION) as file:
                    result = results.read_result(file[place])
                origin, command = relocated(result.origin, result.command, paths)
                self.add(stamp, replace(result, origin=origin, command=command))

    def add(self, stamp: str, result: Result) -> None:
        self._part(stamp).parent.mkdir(exist_ok=True)
        results.save_result(result, self._part(stamp), overwrite=True)

    def assemble(self, recipe: Recipe, records: Sequence[Record], progress: Progress) -> None:
        """Write the study, and then drop the parts."""
        placed = [replace(record, at=f"results/{n:06}") for n, record in enumerate(records)]
        maps: dict[str, list[str]] = {}
        with atomic_write(self.study) as draft, writing(draft) as file:
            begin_study(file, recipe_text(recipe))
            with open_study(self.study) if self._places else contextlib.nullcontext() as old:
                for n, record in enumerate(placed):
                    progress(n / len(placed), "writing the study")
                    for name, stamp in record.stamps.items():
                        target = f"{record.at}/{name}"
                        self._copy(old, stamp, file, target)
                        # Maps that are named after events may differ between recordings.
                        known = maps.setdefault(name, [])
                        if not set(file[target].get("maps", ())) <= set(known):
                            own = results.read_result(file[target], brief=True).maps
                            known += [key for key in own if key not in known]
            finish_study(file, placed, {t.name: maps.get(t.name, []) for t in recipe.tasks})
        for shard in self.folder.glob("[0-9a-f][0-9a-f]"):
            shutil.rmtree(shard, ignore_errors=True)

    def _copy(self, old: Any, stamp: str, file: Any, target: str) -> None:
        if stamp in self._places:
            file.copy(old.file[self._places[stamp]], target)
        else:
            with reading(self._part(stamp), "result", results.FORMAT_VERSION) as part:
                file.copy(part["/"], target)

    def _part(self, stamp: str) -> Path:
        return self.folder / stamp[:2] / f"{stamp}.h5"  # No folder grows long.

    def _remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            if [path.name for path in self.folder.iterdir()] == ["lock"]:
                shutil.rmtree(self.folder)
