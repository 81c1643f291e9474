"""Telling vendors' binary formats by their first bytes, without loading any reader."""

import struct
from pathlib import Path


def is_neuroscan(path: Path, head: bytes) -> bool:
    return head.startswith(b"Version 3.") and b"\0" in head[:20]


def is_ant(path: Path, head: bytes) -> bool:
    return (head[:4], head[8:12]) == (b"RIFF", b"CNT ") or head[:4] + head[12:16] == b"RF64CNT "


def is_neuralynx(path: Path, head: bytes) -> bool:
    if path.is_dir():
        return any(file.suffix.lower() == ".ncs" for file in path.iterdir())
    return head.startswith(b"######## Neuralynx")


def is_micromed(path: Path, head: bytes) -> bool:
    return head.upper().startswith(b"* MICROMED") or head[176:181] + head[192:198] == b"ORDERLABCOD"


def is_spike2(path: Path, head: bytes) -> bool:
    return head[2:12] == b"(C) CED 87"


def is_bci2000(path: Path, head: bytes) -> bool:
    return head.startswith((b"BCI2000V=", b"HeaderLen="))


def is_biopac(path: Path, head: bytes) -> bool:
    """There is no signature, only a revision number in either byte order."""
    revisions = (struct.unpack_from(order + "i", head.ljust(6), 2)[0] for order in "<>")
    return path.suffix.lower() == ".acq" and any(30 <= revision < 1000 for revision in revisions)
