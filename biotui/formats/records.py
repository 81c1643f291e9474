"""Files of equal frames, in which each channel has its own place and type of number."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from biotui.formats.files import Store
from biotui.formats.samples import SampleType
from biotui.model.recording import Piece
from compute.arrays import Array


class Slot(NamedTuple):
    """A channel's part of each frame. Its values are `gain * stored + shift`."""

    offset: int
    type: SampleType
    per_frame: int = 1
    gain: float = 1.0
    shift: float = 0.0

    @property
    def end(self) -> int:
        return self.offset + self.per_frame * self.type.size


@dataclass(frozen=True, eq=False)
class FrameSource:
    file: Store
    start: int
    frame_bytes: int
    slots: tuple[Slot, ...]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        slots = [self.slots[i] for i in indices]
        n, low = slots[0].per_frame, min(slot.offset for slot in slots)
        first, last = piece.start // n, -(-piece.stop // n)
        at, width = self.start + first * self.frame_bytes + low, max(s.end for s in slots) - low
        out = np.empty((len(slots), (last - first) * n))
        with np.errstate(all="ignore"):
            for done, raw in self.file.rows(at, self.frame_bytes, width, last - first):
                for row, slot in zip(out, slots, strict=True):
                    values = slot.type.decode(raw[:, slot.offset - low : slot.end - low])
                    row[done * n : (done + len(raw)) * n] = values.ravel()
            out = out[:, piece.start - first * n : piece.stop - first * n]
            out = out * [[slot.gain] for slot in slots] + [[slot.shift] for slot in slots]
        out[np.isinf(out)] = np.nan
        return out
