"""A library in a process of its own, where it can crash, print and run wild without harm."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import weakref
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from biotui.formats.limits import MB
from biotui.model.errors import BiotuiError
from biotui.model.extras import require

_PATIENCE = 60.0
"""Seconds after which a library that does not answer is taken to be in an endless loop."""
_MEMORY = 512 * MB


class Isolated:
    """Calls the methods of `module.Library(path)` in a child process, which starts on first use."""

    def __init__(self, module: str, path: Path, format_name: str, package: str) -> None:
        if find_spec(package) is None:
            require(package, "vendors", f"{path.name}: reading it")
        self._module, self._path, self._format = module, path, format_name
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def call(self, method: str, *arguments: Any, size: int = 0) -> Any:
        """`size` is the bytes that the answer holds, if many: they earn it memory and time."""
        with self._lock:
            child = self._child = self._child or self._start()
            assert child.stdin and child.stdout
            timer = threading.Timer(_PATIENCE + size / MB, child.kill)
            timer.start()
            try:
                pickle.dump((method, arguments, size), child.stdin)
                child.stdin.flush()
                failure, answer = pickle.load(child.stdout)
            except BaseException as error:
                # After an interruption too, since the late answer would go to the next question.
                _stop(child)
                self._child = None
                if not isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                    raise
                failure = "its library crashed on it"
            finally:
                timer.cancel()
        if failure:
            raise BiotuiError(
                f"{self._path.name}: cannot be read as {self._format} ({failure}); "
                "check that the file is whole and has its companions"
            )
        return answer

    def _start(self) -> "subprocess.Popen[bytes]":
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._module, str(self._path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl+C is for the parent to handle.
        )
        weakref.finalize(self, _stop, child)
        return child


def _stop(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    child.wait()


def _limit_memory(more: int) -> None:
    with contextlib.suppress(ImportError, OSError, ValueError):  # Only Linux says what is in use.
        import resource

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(
            resource.RLIMIT_AS, (used + more, resource.getrlimit(resource.RLIMIT_AS)[1])
        )


def _serve(module: str, path: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    library, reader = None, import_module(module)
    while True:
        method, arguments, size = pickle.load(sys.stdin.buffer)  # Ends with the parent.
        try:
            _limit_memory(_MEMORY + 4 * size)
            library = library or reader.Library(path)
            answer = "", getattr(library, method)(*arguments)
        except Exception as error:
            answer = str(error).partition("\n")[0] or type(error).__name__, None
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
