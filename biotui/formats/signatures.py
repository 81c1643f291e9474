"""Telling formats by their first bytes, without loading any reader."""

import re
import struct
from pathlib import Path

from biotui.formats.tables.encoding import decode_text, looks_like_text, unpack_head
from biotui.formats.tables.workbook import is_workbook

WFDB_ANNOTATIONS = (".atr", ".qrs", ".ann", ".st", ".apn", ".ari", ".wqrs", ".gqrs")
_EVENTS_NAME = re.compile(
    r"(^|[_.-])(events|annot|annotations|eve|stages)\.(tsv|csv|txt|lst|xlsx|ods)$|\.eve$|hypno",
    re.IGNORECASE,
)
_EVENTS_HEAD = re.compile(
    r"""\W*(\[hypnogram\]|MNE-Annotations|((epoch|time)\W+)?(sleep.)?stage\W*\n
    |(\w*\W+)?(onset|start|latency)(\ ?[(\[]\w+[)\]])?"?[\t,;]\ ?"?
    (duration|end|label|type|description|trial_type)\b)""",
    re.IGNORECASE | re.VERBOSE,
)
_HDF5 = b"\x89HDF\r\n\x1a\n"


def _text(head: bytes) -> str:
    return decode_text(unpack_head(head))


def is_edf(path: Path, head: bytes) -> bool:
    # A table of numbers may also begin with a zero and spaces, but has line ends.
    dated = re.match(rb"\d\d\D\d\d\D\d\d\d\d\D\d\d\D\d\d", head[168:184])
    edf = re.match(rb"0[ \0]{7}[^\r\n]{248}", head) and (
        dated or not re.search(rb"[\r\n]", head[:512])
    )
    return head.startswith(b"\xffBIOSEMI") or bool(
        edf and (dated or re.match(rb" *\d+ *$", head[252:256]))
    )


def is_brainvision(path: Path, head: bytes) -> bool:
    return bool(re.match(r"\W*Brain ?Vision[^\n]*Header File", _text(head)))


def is_brainvision_markers(path: Path, head: bytes) -> bool:
    return bool(re.match(r"\W*Brain ?Vision[^\n]*Marker File", _text(head)))


def container_of(path: Path, head: bytes) -> str | None:
    if head.startswith(b"MATLAB 7.3"):
        return "MATLAB v7.3"
    if head.startswith(b"MATLAB 5") or (
        0 not in head[:4] and head[124:128] in (b"\0\1IM", b"\1\0MI")
    ):
        return "MATLAB v5"
    if any(head.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048)):
        return "HDF5"
    if head.startswith(b"\x93NUMPY"):
        return "NumPy"
    if head.startswith(b"PK\3\4") and b".npy" in head[:300]:
        return "NumPy archive"
    return "MATLAB v4" if _is_matlab_v4(head) else None


def is_container(path: Path, head: bytes) -> bool:
    return path.suffix.lower() != ".snirf" and container_of(path, head) is not None


def _is_matlab_v4(head: bytes) -> bool:
    """This version has no signature, only a first variable that makes sense."""
    for order, base in (("<", 0), (">", 1000)):
        code, _, _, imaginary, n = struct.unpack(order + "5I", head[:20].ljust(20, b"\xff"))
        if 0 <= code - base <= 52 and code % 10 <= 2 and imaginary <= 1 and 1 < n <= 64:
            return bool(re.fullmatch(rb"[A-Za-z]\w*\0+", head[20 : 20 + n]))
    return False


def is_gdf(path: Path, head: bytes) -> bool:
    return bool(re.match(rb"GDF ?\d\.\d", head))


def is_xdf(path: Path, head: bytes) -> bool:
    return unpack_head(head).startswith(b"XDF:")


def is_fif(path: Path, head: bytes) -> bool:
    return unpack_head(head).startswith(struct.pack(">3I", 100, 31, 20))


def is_bti(path: Path, head: bytes) -> bool:
    """4D files have no signature or extension, but end with the place of their header."""
    size = path.stat().st_size
    if size < 16 or not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(size - 8)
        header = int.from_bytes(file.read(8), "big") & 0x7FFFFFFF
    usual = re.match(r"[ce],rf", path.name) or (path.parent / "config").is_file()
    return bool(usual) and 0 < header < size and size - header < 2**24


def is_vendors(path: Path, head: bytes) -> bool:
    if is_fif(path, head) or is_bti(path, head):
        return True
    if path.suffix.lower() == ".raw":  # EGI's simple binary begins with a version and a year.
        version, year = struct.unpack(">IH", head[:6].ljust(6))
        return 2 <= version <= 7 and 1970 <= year < 2200
    return head.startswith(
        (b"BCI2000V=", b"HeaderLen=", b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2100")
    )


def is_uci(path: Path, head: bytes) -> bool:
    return bool(re.search(r"(?m)^#.*\d+ trials, \d+ chans", _text(head)[:512]))


def is_text(path: Path, head: bytes) -> bool:
    """Or a workbook, which is read as text is."""
    return is_workbook(path, head) or looks_like_text(unpack_head(head))


def is_annotations(path: Path, head: bytes) -> bool:
    """A file that holds events, and no signals."""
    if is_edf(path, head):
        n = int(head[252:256]) if re.fullmatch(rb" *\d+ *", head[252:256]) else 0
        return n > 0 and head[256:][: 16 * n].count(b"DF Annotations") == n
    if path.suffix.lower() in WFDB_ANNOTATIONS:
        return True
    if is_fif(path, head):
        return bool(re.search(r"[_-](eve|annot)\.fif", path.name))
    return bool(_EVENTS_NAME.search(path.name) or _EVENTS_HEAD.match(_text(head))) and is_text(
        path, head
    )
