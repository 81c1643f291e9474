"""What runs on a cluster's worker: it opens the recording itself, and returns only measures."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, TypeVar

from biotui.analyses.job import Job
from biotui.analyses.registry import find_analysis
from biotui.formats import open_recording
from biotui.formats.overrides import with_kinds
from biotui.model.bad_spans import is_bad
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import Origin
from biotui.model.result import Request
from biotui.runner.blocks import Block, Measured, measure_block
from biotui.runner.plan import plan
from biotui.steps import apply_steps
from biotui.version import __version__

R = TypeVar("R")
_opening = threading.Lock()


@dataclass(frozen=True)
class Setting:
    """What the client sees, and a worker must see too."""

    sizes: tuple[tuple[str, int], ...]
    version: str

    @classmethod
    def here(cls, paths: Sequence[str]) -> "Setting":
        return cls(tuple((path, _size(path)) for path in paths), __version__)

    def check(self) -> None:
        if self.version != __version__:
            raise BiotuiError(
                f"a worker has biotui {__version__}, and this is {self.version}; install the same"
            )
        for path, size in self.sizes:
            if not os.access(path, os.R_OK):
                raise BiotuiError(
                    f"{path}: a worker cannot see this file; "
                    "put it on storage that all share under the same path"
                )
            if _size(path) != size:
                raise BiotuiError(
                    f"{path}: a worker sees another file there, or it is still growing; "
                    "use a finished file on shared storage"
                )


@dataclass(frozen=True, eq=False)
class Order:
    """One run of one analysis. A worker opens and plans it once, for all its blocks."""

    token: str
    origin: Origin
    request: Request
    bad_spans: tuple[Event, ...] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    """Both as the client sees them: a worker has no access to the user's marks."""

    def __hash__(self) -> int:
        return hash(self.token)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Order) and other.token == self.token


def perform(setting: Setting, work: Callable[..., R], *arguments: Any) -> R | BiotuiError:
    """Bad input is returned, since the worker would log a traceback for anything raised."""
    try:
        setting.check()
        return work(*arguments)
    except BiotuiError as error:
        return error


def measure(order: Order, blocks: Sequence[Block]) -> list[Measured]:
    with _opening:
        job = _job(order)
    return [measure_block(job, find_analysis(order.request.analysis), block) for block in blocks]


@lru_cache(maxsize=4)
def _job(order: Order) -> Job[Any]:
    rec = with_kinds(open_recording(order.origin.paths, order.origin.options), order.kinds)
    rec = replace(rec, events=tuple(e for e in rec.events if not is_bad(e)))
    rec = rec.with_events(order.bad_spans)
    return plan(apply_steps(rec, order.origin.steps), order.request)


def _size(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0
