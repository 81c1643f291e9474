"""Stored numbers: decoding them, and reading a plain matrix of them from a file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from biotui.formats.files import DataFile, Store
from biotui.formats.growth import Growth, Length
from biotui.formats.limits import CHUNK
from biotui.model.recording import Piece
from compute.arrays import Array


@dataclass(frozen=True)
class SampleType:
    """A numpy type name, or `int24`, and its byte order."""

    name: str
    big_endian: bool = False

    @property
    def size(self) -> int:
        return 3 if self.name == "int24" else np.dtype(self.name).itemsize

    @property
    def numpy(self) -> np.dtype:
        return np.dtype(self.name).newbyteorder(">" if self.big_endian else "<")

    @property
    def range(self) -> tuple[int, int] | None:
        if self.name == "int24":
            return -(2**23), 2**23 - 1
        if np.dtype(self.name).kind not in "iu":
            return None
        return int(np.iinfo(self.name).min), int(np.iinfo(self.name).max)

    def decode(self, raw: Array) -> Array:
        """The numbers in bytes that lie next to each other along the last axis."""
        if self.name != "int24":
            return raw.view(self.numpy)
        high, low = (0, 2) if self.big_endian else (2, 0)
        values = raw[..., high::3].view(np.int8).astype(np.int32) << 16
        values |= raw[..., 1::3].astype(np.int32) << 8
        values |= raw[..., low::3]
        return values


def limits_of(stored: tuple[int, int] | None, gain: float) -> tuple[float, float] | None:
    """The physical range of a stored range."""
    if stored is None:
        return None
    low, high = sorted((stored[0] * gain, stored[1] * gain))
    return low, high


@dataclass(frozen=True, eq=False)
class MatrixSource:
    """Channels x samples, stored without anything between them."""

    file: Store
    offset: int
    type: SampleType
    n_channels: int
    n_samples: int
    interleaved: bool
    gains: Array | None = None
    can_grow: bool = False

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        chosen, size = np.asarray(indices), self.type.size
        out = np.empty((len(chosen), piece.stop - piece.start))
        with np.errstate(all="ignore"):  # Wrong options make any bit pattern a float.
            if self.interleaved:
                low, frame = int(chosen.min()), self.n_channels * size
                start = self.offset + piece.start * frame + low * size
                width = (int(chosen.max()) + 1 - low) * size
                for first, raw in self.file.rows(start, frame, width, out.shape[1]):
                    out[:, first : first + len(raw)] = self.type.decode(raw)[:, chosen - low].T
            else:
                for row, i in enumerate(indices):
                    start = self.offset + (i * self.n_samples + piece.start) * size
                    read_series(self.file, start, self.type, out[row])
            if self.gains is not None:
                out *= self.gains[chosen, None]
        out[np.isinf(out)] = np.nan
        return out

    def grown(self) -> Growth | None:
        file = self.file.now() if isinstance(self.file, DataFile) else self.file
        n = (file.size - self.offset) // (self.n_channels * self.type.size)
        if n <= self.n_samples:
            return None
        return Growth(replace(self, file=file, n_samples=n), [Length(n)] * self.n_channels)


def read_series(file: Store, offset: int, stored: SampleType, out: Array) -> None:
    """Fill `out` with the numbers that follow one another from `offset` on."""
    step = CHUNK // stored.size
    for first in range(0, len(out), step):
        width = min(step, len(out) - first) * stored.size
        for _, raw in file.rows(offset + first * stored.size, width, width, 1):
            out[first : first + step] = stored.decode(raw[0])
