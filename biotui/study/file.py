"""The study file: every result of a batch in one HDF5 file. See docs/stored-formats.md."""

import contextlib
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from biotui.model.atomic import PathLike
from biotui.model.errors import BiotuiError, suggest
from biotui.model.result import Result
from biotui.model.text import count
from biotui.store.hdf5 import reading, storable, stored_kind
from biotui.store.results import read_result
from biotui.study.groups import FileIndex
from biotui.version import __version__
from compute.arrays import Array

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Record:
    """What became of one recording."""

    file: str
    at: str
    """The HDF5 group that holds a result under each name in `stamps`."""
    stamps: Mapping[str, str] = field(default_factory=dict)
    """By name in the recipe: a digest of all that the result was made from."""
    errors: Mapping[str, str] = field(default_factory=dict)


class Study:
    """An open study file. Results are read one at a time."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self.recipe: dict[str, Any] = tomllib.loads(file["recipe"].asstr()[()])
        self.records = [
            Record(item["file"], item["at"], item["stamps"], item["errors"])
            for item in json.loads(file["recordings"][()])
        ]
        maps = json.loads(file["maps"][()])
        self.measures = name_measures([(task, name) for task in maps for name in maps[task]])

    def result(self, record: Record, name: str, brief: bool = False) -> Result:
        return read_result(self.file[record.at][name], brief)

    def array(self, record: Record, name: str, array: str) -> Array:
        """One of a result's `arrays`, without reading the rest."""
        values: Array = self.file[record.at][name]["arrays"][array][...]
        return values

    def task_of(self, analysis: str) -> str:
        """The name of the recipe's first run of `analysis`; empty if it has none."""
        runs = (run for run in self.recipe["run"] if run["analysis"] == analysis)
        return next((run.get("as", analysis) for run in runs), "")


def name_measures(pairs: list[tuple[str, str]]) -> dict[str, tuple[str, str]]:
    """Pairs of (name in the recipe, map), each by the shortest name that is its own."""
    names = [name for _, name in pairs]
    return {
        name if names.count(name) == 1 else f"{task}/{name}": (task, name) for task, name in pairs
    }


@contextlib.contextmanager
def open_study(path: PathLike) -> Iterator[Study]:
    with reading(path, "study", FORMAT_VERSION) as file:
        _bound_cache(file)
        yield Study(file)


def is_study(path: PathLike) -> bool:
    return stored_kind(path) == "study"


def study_measures(path: PathLike) -> list[str]:
    """The names that `CompareSettings.measure` takes."""
    with open_study(path) as study:
        return list(study.measures)


def study_result(path: PathLike, recording: PathLike, name: str | None = None) -> Result:
    """One stored result: by a recording's path or its end, and by name (default: the first)."""
    with open_study(path) as study:
        records = {record.file: record for record in study.records}
        if len(found := FileIndex(list(records)).find(os.fspath(recording), "")) != 1:
            remedy = (
                "add its folder"
                if found
                else suggest(os.fspath(recording), map(os.path.basename, records))
            )
            raise BiotuiError(f"{path}: {count(len(found), 'recording')} fit {recording}; {remedy}")
        record = records[found[0]]
        name = name or next(iter([*record.stamps, *record.errors]))
        if name in record.errors:
            raise BiotuiError(record.errors[name])
        if name not in record.stamps:
            raise BiotuiError(f"{path}: no result {name!r}; {suggest(name, record.stamps)}")
        return study.result(record, name)


def begin_study(file: Any, recipe: str) -> None:
    _bound_cache(file)
    file.attrs.update(format="biotui-study", format_version=FORMAT_VERSION, version=__version__)
    file["recipe"] = storable(recipe)


def finish_study(file: Any, records: list[Record], maps: Mapping[str, list[str]]) -> None:
    file["recordings"] = json.dumps([vars(record) for record in records])
    file["maps"] = json.dumps(maps)


def _bound_cache(file: Any) -> None:
    """HDF5's cache of object headers would otherwise grow to hundreds of megabytes in memory."""
    config = file.id.get_mdc_config()
    config.set_initial_size = True
    config.initial_size = config.min_size = config.max_size = 2**18
    file.id.set_mdc_config(config)
