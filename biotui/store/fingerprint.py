"""Telling a recording by its content: wherever it lies, and also while it grows."""

import hashlib
import os
from dataclasses import dataclass, replace
from typing import NamedTuple

from biotui.formats.companions import Companions
from biotui.store.document import Fields

_BLOCKS = 16
_BLOCK_BYTES = 2**14
_KEY_BYTES = 256
_LONGEST_HEADER = 2**16
_HEADERS = (".vhdr", ".ahdr", ".hea", ".set", ".lay", ".dap")
_SAMPLES = (".eeg", ".seg", ".dat", ".fdt", ".bin")


class Block(NamedTuple):
    offset: int
    length: int
    digest: str

    @property
    def end(self) -> int:
        return self.offset + self.length


@dataclass(frozen=True)
class Fingerprint:
    """Digests of blocks spread over a file of samples. Appending changes none of them."""

    least: int
    """The size when it was first seen. A shorter file may hold nothing but a like header."""
    size: int
    blocks: tuple[Block, ...]
    """The first is short and lies at a power of two, so that few reads try all known keys."""

    @classmethod
    def of(cls, file: str) -> "Fingerprint | None":
        """None for a file that is empty or cannot be read."""
        try:
            size = os.path.getsize(file)
            # Recorders count their records in the header, and anonymising rewrites it.
            first = 2 ** min(max(size // 16, 256), _LONGEST_HEADER).bit_length() // 2 * (size > 512)
            key = read_block(file, first, min(_KEY_BYTES, size - first))
            return cls(size, size, (key, *_spread(file, first, size))) if size else None
        except OSError:
            return None

    def fits(self, file: str) -> bool:
        """Whether `file` is this recording, or a longer or shorter state of it."""
        try:
            size = os.path.getsize(file)
            return size >= self.least and all(
                read_block(file, block.offset, block.length) == block
                for block in self.blocks
                if block.end <= size
            )
        except OSError:
            return False

    def extended(self, file: str) -> "Fingerprint":
        """With blocks from what has been added, once the file has doubled."""
        try:
            if (size := os.path.getsize(file)) < 2 * self.size:
                return self
            return replace(self, size=size, blocks=(*self.blocks, *_spread(file, self.size, size)))
        except OSError:
            return self

    def to_fields(self) -> Fields:
        return {"least": self.least, "size": self.size, "blocks": self.blocks}

    @classmethod
    def from_fields(cls, fields: Fields) -> "Fingerprint":
        blocks = tuple(Block(int(at), int(n), str(digest)) for at, n, digest in fields["blocks"])
        if not all(b.offset >= 0 and 0 < b.length <= _BLOCK_BYTES for b in blocks) or not blocks:
            raise ValueError("not the blocks of a fingerprint")
        return cls(int(fields["least"]), int(fields["size"]), blocks)


def samples_file(path: str, companions: Companions | None = None) -> str:
    """The file that holds the samples of the recording at `path`, since headers are much alike."""
    if os.path.isdir(path):
        parts = Companions().of(path)
        parts = [part for part in parts if part.endswith((".meg4", ".bin"))] or parts
    elif path.lower().endswith(_HEADERS):
        kinds = (*_SAMPLES, ".mat") if path.lower().endswith(".hea") else _SAMPLES
        parts = [p for p in (companions or Companions()).of(path) if p.lower().endswith(kinds)]
    else:
        return path
    return max(filter(os.path.isfile, parts), key=os.path.getsize, default=path)


def content_digest(file: str) -> str:
    """One digest of blocks from the first byte to the last, for a file that is not to change."""
    return _digest(repr(_spread(file, 0, os.path.getsize(file))).encode())


def read_block(file: str, offset: int, length: int) -> Block:
    return Block(offset, length, _digest(_read(file, offset, length)))


def _spread(file: str, first: int, size: int) -> list[Block]:
    """Evenly from `first` to the end. Room that a recorder has only reserved is passed over."""
    length = min(-(-(size - first) // _BLOCKS), _BLOCK_BYTES)
    offsets = {first + (size - first - length) * i // (_BLOCKS - 1) for i in range(_BLOCKS)}
    chunks = ((offset, _read(file, offset, length)) for offset in sorted(offsets))
    return [Block(offset, length, _digest(data)) for offset, data in chunks if data.strip(b"\0")]


def _read(file: str, offset: int, length: int) -> bytes:
    if not os.path.isfile(file):  # A pipe would wait for ever.
        raise FileNotFoundError(file)
    with open(file, "rb", buffering=0) as handle:
        return os.pread(handle.fileno(), length, offset)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
