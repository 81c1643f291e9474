"""Running blocks on dask.distributed. biotui only connects; it starts and listens to nothing.

A batch with at least two recordings for each worker thread sends whole recordings. Otherwise a task
is up to `MAX_BUNDLE` blocks of a map, or all of one recording's other analyses; `biotui run` keeps
those on the client. A worker opens the file, applies the steps and reads its own spans, so only
descriptions go out and only results come back. The client opens the file too, to cut a map into
blocks, and adds the summary and pages.
"""

import contextlib
import logging
import re
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.recording import Origin
from biotui.model.result import Request
from biotui.model.stream import names_stream
from biotui.runner import remote
from biotui.runner.blocks import Block, Measured

R = TypeVar("R")
CONNECT_SECONDS = 3.0
WORKERLESS_SECONDS = 30.0
"""How long work may wait with no worker, as while a killed one is restarted."""
MAX_BUNDLE = 16
_ADDRESS = re.compile(r"((tcp|tls)://)?(\[[0-9a-fA-F:]+\]|[\w.-]+):(?P<port>\d{1,5})/?")


class ClusterError(BiotuiError):
    """The cluster failed, and not the recording."""


class Cluster:
    """A connection to a scheduler. It is a `Backend` for `run_analysis`."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)

    def __call__(
        self,
        origin: Origin,
        request: Request,
        blocks: Sequence[Block],
        progress: Progress,
        bad_spans: Sequence[Event] = (),
        kinds: Mapping[str, str] | None = None,
    ) -> Iterator[Measured]:
        if not origin.paths or names_stream(origin.paths):
            raise BiotuiError("recording: it has no file that workers could read; export it first")
        order = remote.Order(uuid.uuid4().hex, origin, request, tuple(bad_spans), kinds or {})
        tasks = ((order, bundle) for bundle in bundles(blocks, self.threads()))
        for measured in self.as_finished(origin.paths, remote.measure, tasks, progress):
            yield from measured

    def threads(self) -> int:
        """How many tasks the workers can run at once."""
        try:
            counts = self._client.sync(self._client.scheduler.ncores, callback_timeout=10)
        except (OSError, AttributeError, RuntimeError):
            raise self._lost() from None
        return sum(counts.values())

    def as_finished(
        self,
        paths: Sequence[str],
        work: Callable[..., R],
        tasks: Iterable[tuple[Any, ...]],
        progress: Progress,
    ) -> Iterator[R]:
        """`work(*task)` on workers that see `paths`. What a lost worker held is done again."""
        setting, queue, running = remote.Setting.here(paths), iter(tasks), set[Future[Any]]()
        threads, asked, manned = 0, time.monotonic() - 0.75, time.monotonic()
        try:
            while True:
                for task in islice(queue, max(4 * threads + 16 - len(running), 0)):
                    running.add(self._submit(setting, work, task))
                if not running:
                    return
                done, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
                progress.check()
                yield from map(self._result, done)
                if time.monotonic() - asked > 1:
                    threads, asked = self.threads(), time.monotonic()
                    manned = asked if threads else self._wait(manned, progress)
        finally:
            for future in running:
                future.cancel()

    def _wait(self, since: float, progress: Progress) -> float:
        if time.monotonic() - since > WORKERLESS_SECONDS:
            raise ClusterError(f"{self._address}: the scheduler has no workers; start some first")
        progress(progress.fraction, "waiting for a worker")
        return since

    def _submit(self, setting: remote.Setting, work: Any, task: tuple[Any, ...]) -> Future[Any]:
        # Bound as one callable: dask would search plain arguments for tasks, and rebuild them.
        call = _Call(setting, work, task)
        try:
            future: Future[Any] = self._executor.submit(call)
        except Exception:  # A closed client raises several kinds, one of them a bare Exception.
            if self._client.status == "running":
                raise
            raise self._lost() from None
        return future

    def _result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError
        from distributed.comm import CommClosedError

        try:
            value = future.result()
        except KilledWorker:
            raise BiotuiError(
                f"{self._address}: the same task ended several workers; give them more memory"
            ) from None
        except (CancelledError, FutureCancelledError, CommClosedError):
            raise self._lost() from None
        except (ImportError, RuntimeError) as error:
            if not isinstance(error, ImportError) and "deserialization" not in str(error):
                raise
            raise ClusterError(
                f"{self._address}: the cluster cannot load the work; "
                "start scheduler and workers in an environment with this biotui"
            ) from None
        if isinstance(value, BiotuiError):
            raise value
        return value

    def _lost(self) -> ClusterError:
        return ClusterError(f"{self._address}: the scheduler has gone; start it and run this again")


class _Call:
    __name__ = "biotui"
    """What dask's dashboard calls the task."""

    def __init__(self, setting: remote.Setting, work: Any, task: tuple[Any, ...]) -> None:
        self._setting, self._work, self._task = setting, work, task

    def __call__(self) -> Any:
        return remote.perform(self._setting, self._work, *self._task)


def bundles(blocks: Sequence[Block], threads: int) -> Iterator[Sequence[Block]]:
    """Large tasks first, to outweigh their overhead; small ones last, so that all end together."""
    at = 0
    while at < len(blocks):
        size = min(max((len(blocks) - at) // (4 * max(threads, 1)), 1), MAX_BUNDLE)
        yield blocks[at : at + size]
        at += size


@contextlib.contextmanager
def cluster_backend(address: str) -> Iterator[Cluster]:
    """Connect to the scheduler at `address` for the length of the block."""
    # Given no address, dask would start a cluster of its own, with open ports.
    if not (match := _ADDRESS.fullmatch(address)) or not 0 < int(match["port"]) < 2**16:
        raise ClusterError(f"{address!r} is not a scheduler's address; write tcp://HOST:PORT")
    try:
        import_module("distributed")  # It sets its loggers' levels, so it comes before `_quiet`.
    except ImportError:
        raise ClusterError("--scheduler needs dask; install biotui[cluster]") from None
    with _quiet():
        client = _connect(address)
        try:
            yield Cluster(client, address)
        finally:
            with contextlib.suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


def _connect(address: str, tries: int = 4) -> Any:
    from distributed import Client

    options = {"timeout": CONNECT_SECONDS, "set_as_default": False, "direct_to_workers": False}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A table of library versions; ours is checked.
            return Client(address.rstrip("/"), **options)
    except Exception as error:  # Anything may be listening there, and answer anything.
        # dask's handshake fails an assertion when another message happens to arrive with it.
        if isinstance(error, AssertionError) and tries > 1:
            return _connect(address, tries - 1)
        raise ClusterError(
            f"{address}: no dask scheduler answers there; check the address and that it runs"
        ) from error


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """dask logs tracebacks for what is reported here in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
