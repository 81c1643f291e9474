"""The formats, and which of them a file is in."""

import os
import re
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path

from biotui.formats import magic, signatures
from biotui.formats.companions import possible_headers
from biotui.formats.declaration import Format, Opening
from biotui.formats.files import beside, head_of
from biotui.model.recording import Recording

ENTRY_POINTS = "biotui.formats"


def _reader(module: str) -> Callable[[Opening], Recording]:
    """A reader whose module, with its libraries, is loaded only when a file needs it."""
    return lambda opening: import_module(f"biotui.formats.readers.{module}").read(opening)


_VENDORS = ".fif .fif.gz .ds .sqd .con .mff .cdt .dap .nedf .nxe .lay .snirf .ns3 .mefd"
_TEXT_HEADERS = (".vhdr", ".ahdr", ".hea", ".dap", ".lay", ".nedf")
_CONTAINERS = ".mat .set .h5 .hdf5 .hdf .nwb .npy .npz"
_TEXT = ".csv .tsv .txt .asc .arff .csv.gz .tsv.gz .txt.gz .asc.gz .arff.gz"
_TEXT += " .xlsx .xlsm .xlsb .xls .ods"

BUILT_IN = (
    Format("EDF or BDF", (".edf", ".bdf"), _reader("edf.reader"), signatures.is_edf),
    Format("BrainVision", (".vhdr", ".ahdr"), _reader("brainvision"), signatures.is_brainvision),
    Format(
        "MATLAB, HDF5 or NumPy",
        tuple(_CONTAINERS.split()),
        _reader("arrays.reader"),
        signatures.is_container,
    ),
    Format("GDF", (".gdf",), _reader("gdf"), signatures.is_gdf),
    Format("XDF", (".xdf", ".xdfz", ".xdf.gz"), _reader("xdf"), signatures.is_xdf),
    Format("Neuroscan", (), _reader("neuroscan"), magic.is_neuroscan),
    Format("a Neuroscan or ANT Neuro file", (".cnt",), _reader("ant"), magic.is_ant),
    Format("Neuralynx", (".ncs",), _reader("neuralynx"), magic.is_neuralynx),
    Format("Micromed", (".trc",), _reader("neo"), magic.is_micromed),
    Format("Spike2", (".smr", ".smrx"), _reader("neo"), magic.is_spike2),
    Format("BCI2000", (), _reader("bci2000"), magic.is_bci2000),
    Format("BIOPAC", (".acq",), _reader("biopac"), magic.is_biopac),
    Format("UCI .rd", (), _reader("text.uci"), signatures.is_uci),
    Format(
        "a vendor's recording", tuple(_VENDORS.split()), _reader("vendors"), signatures.is_vendors
    ),
    Format("WFDB", (".hea",), _reader("wfdb")),
)
ANNOTATIONS = Format("annotations", (), _reader("events"))
TEXT = Format("text", tuple(_TEXT.split()), _reader("text.reader"))
RAW = Format("raw binary", (".bin", ".raw", ".dat", ".data", ".eeg", ".rec"), _reader("raw"))

_ARCHIVES = (
    b"\x1f\x8b\x08",
    b"PK\x03\x04",
    b"BZh9",
    b"\xfd7zXZ",
    b"7z\xbc\xaf",
    b"\x28\xb5\x2f\xfd",
)
_NOT_RECORDINGS = re.compile(
    r"vert(ex|ic)es|faces\b|_(channels|electrodes|scans)\.tsv|^participants"
)


def main_file(path: Path) -> Path:
    """The file or folder that opens a recording, given any of its parts."""
    if path.parent.suffix.lower() in (".ds", ".mff"):
        return path.parent
    folder = path if path.is_dir() else path.parent
    if (path.is_dir() or path.name in ("config", "hs_file")) and (folder / "config").is_file():
        runs = [file for file in sorted(folder.iterdir()) if signatures.is_bti(file, b"")]
        return next((run for run in runs if run.name not in ("config", "hs_file")), path)
    headers = possible_headers(path)
    return beside(path, *headers) or path if headers else path


def looks_readable(path: str | Path) -> bool:
    """Whether a file browser should offer this file or folder, going by names alone."""
    path = Path(path)
    name = path.name.lower()
    if name.startswith(".") or _NOT_RECORDINGS.search(name):
        return False
    named = name.endswith(tuple(s for f in (*BUILT_IN, TEXT, RAW, *_plugins()) for s in f.suffixes))
    if not (named or re.search(r"\.rd(\.\d+)?(\.gz)?$|^[ce],rf", name)):
        return False
    # Spelled out, since looking for a name in any case would list the folder once for each file.
    return not any(map(os.path.exists, possible_headers(path)))


def detect(opening: Opening) -> Format:
    """By content where that tells, since extensions are often wrong; else by name."""
    path, options, head = opening.path, opening.options, head_of(opening.path)
    if not head and not path.is_dir():
        raise opening.error("the file is empty; copy it again, or wait for the recorder")
    if options.dtype and options.offset is not None and opening.alone and head:
        return RAW
    if known := next((f for f in BUILT_IN if f.recognises and f.recognises(path, head)), None):
        return known
    name = path.name.lower()
    for plugin in _plugins():
        if plugin.recognises(path, head) if plugin.recognises else name.endswith(plugin.suffixes):
            return plugin
    if name.endswith((".locs", ".ced", ".elc", ".sfp", "_electrodes.tsv")):
        raise opening.error("it holds sensor positions; name a recording, and this as --positions")
    named = next((f for f in BUILT_IN if name.endswith(f.suffixes)), None)
    if path.is_dir():
        if named is None:
            raise opening.error("this folder is not a recording; name a file in it")
        return named
    textual = signatures.is_text(path, head)
    if options.dtype and (opening.alone or not textual):
        return RAW
    if signatures.is_annotations(path, head):
        return ANNOTATIONS
    if not textual and head.startswith(_ARCHIVES) and not named:
        raise opening.error("it is compressed; unpack it, and open what it holds")
    if named and not (textual and b"\n" in head and not name.endswith(_TEXT_HEADERS)):
        return named
    return TEXT if textual else RAW


@cache
def _plugins() -> tuple[Format, ...]:
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            if not isinstance(declared := entry.load(), Format):
                raise TypeError("it is not a Format")
            found.append(declared)
        except Exception as error:  # Somebody else's code must not take the program down.
            warnings.warn(f"plugin {entry.name!r} was skipped: {error}", stacklevel=1)
    return tuple(found)
