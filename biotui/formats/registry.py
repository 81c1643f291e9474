"""The formats, and which of them a file is in."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from biotui.formats.declaration import Format, Opening
from biotui.model.recording import Recording


def _reader(module: str) -> Callable[[Opening], Recording]:
    return lambda opening: import_module(f"biotui.formats.{module}").read(opening)


FORMATS = (Format("EDF", (".edf", ".bdf"), _reader("edf.reader")),)


def looks_readable(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".edf", ".bdf", ".mat", ".csv")


def detect(opening: Opening) -> Format:
    with opening.path.open("rb") as file:
        if re.match(rb"0 {7}|\xffBIOSEMI", file.read(8)):
            return FORMATS[0]
    raise opening.error("the format is not known; convert it to EDF")
