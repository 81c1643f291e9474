"""Other people's code, kept from printing and from raising anything but one clear line."""

import io
import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from biotui.formats.declaration import Opening
from biotui.model.errors import BiotuiError, Cancelled, explain

# Warning filters and stdout belong to the whole process.
_quiet = threading.RLock()
_IN_EXTRA = ("antio", "bioread", "curryreader", "defusedxml", "mffpy", "neo")


@contextmanager
def guarded(path: Path, format_name: str) -> Iterator[None]:
    try:
        yield
    except (BiotuiError, Cancelled):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            raise BiotuiError(explain(error)) from error
        if package := _missing_package(error):
            raise BiotuiError(
                f"{path.name}: reading it needs the package {package}; run `pip install {package}`"
                + ", or install biotui[vendors]" * (package in _IN_EXTRA)
            ) from error
        cause = "out of memory" if isinstance(error, MemoryError) else _first_line(str(error))
        raise BiotuiError(
            f"{path.name}: cannot be read as {format_name} ({cause or type(error).__name__}); "
            "check that the file is whole and has its companions"
        ) from error


@contextmanager
def quietly(opening: Opening, logger_name: str) -> Iterator[None]:
    """Turn what a library warns of or logs into warnings of the recording."""
    # A filter sees only its own logger's records, and libraries log under their modules' names.
    known = [name for name in list(logging.root.manager.loggerDict) if name.startswith(logger_name)]
    loggers = [logging.getLogger(name) for name in {logger_name, *known}]

    def divert(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            opening.warn(_first_line(record.getMessage()))
        return False

    with _quiet, warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()):
        warnings.simplefilter("always")
        for logger in loggers:
            logger.addFilter(divert)
        try:
            yield
        finally:
            for logger in loggers:
                logger.removeFilter(divert)
    for warning in caught:
        if warning.category in (RuntimeWarning, UserWarning):
            opening.warn(_first_line(str(warning.message)))


def _missing_package(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name:
        return error.name.partition(".")[0]
    advice = re.search(r"pip install ([\w-]+)", str(error))  # As MNE puts it.
    return advice[1] if advice and isinstance(error, ImportError | RuntimeError) else ""


def _first_line(text: str) -> str:
    line = text.strip().partition("\n")[0]
    return line if len(line) <= 160 else line[:157] + "..."
