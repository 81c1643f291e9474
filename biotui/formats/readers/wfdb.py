"""PhysioNet's WFDB records and annotations, through the `wfdb` package."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import wfdb

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside, read_small
from biotui.formats.guard import guarded, quietly
from biotui.formats.limits import CHUNK, MAX_EXPANDED
from biotui.formats.naming import make_channels
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import Piece, Recording
from biotui.model.text import plain
from compute.arrays import Array

_BITS: dict[str, float] = {
    "8": 8,
    "80": 8,
    "16": 16,
    "61": 16,
    "160": 16,
    "212": 12,
    "24": 24,
    "32": 32,
}
_BITS |= {"310": 32 / 3, "311": 32 / 3}


@dataclass(frozen=True)
class WfdbSource:
    header: DataFile
    files: tuple[DataFile, ...]
    per_frame: tuple[int, ...]
    n_frames: int
    counted: bool
    """The header gives the length; without it the library reads only to the end."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        n, chosen = self.per_frame[indices[0]], sorted(set(indices))
        first, last = piece.start // n, -(-piece.stop // n)
        step = max(CHUNK // 4 // sum(self.per_frame), 1) if self.counted else last - first
        out = np.full((len(chosen), (last - first) * n), np.nan)
        for file in self.files:
            file.now()
        for at in range(first, last, step):
            stop = min(at + step, last)
            with guarded(self.header.path, "WFDB"):
                signals = wfdb.rdrecord(
                    str(self.header.path.with_suffix("")),
                    at,
                    stop if self.counted else None,
                    chosen,
                    smooth_frames=False,
                ).e_p_signal
            for row, values in enumerate(signals):
                out[row, (at - first) * n : (stop - first) * n] = values[: (stop - at) * n]
        rows = [chosen.index(i) for i in indices]
        return out[rows, piece.start - first * n : piece.stop - first * n]


def read(opening: Opening) -> Recording:
    read_small(opening.path)
    name = str(opening.path.with_suffix(""))
    with quietly(opening, "wfdb"):
        whole = wfdb.rdheader(name, rd_segments=True)
    segmented = isinstance(whole, wfdb.MultiRecord)
    header = next(filter(None, whole.segments)) if segmented else whole
    opening.check_channels(header.n_sig)
    if len(header.file_name or ()) != header.n_sig:
        raise opening.error(f"it does not describe its {header.n_sig} signals; copy it again")
    per_frame = tuple(n or 1 for n in header.samps_per_frame)
    files, held = ([], whole.sig_len) if segmented else _data_files(opening, header, per_frame)
    n_frames = min(whole.sig_len or held, held)
    if not 0 < n_frames < MAX_EXPANDED:
        raise opening.error("its data file holds no samples; copy it again")
    if whole.sig_len and held < whole.sig_len:
        opening.warn(f"the header says {whole.sig_len} samples, but only {held} are there")
    # With several rates, --sfreq could mean any of them; the header's are kept.
    rate = replace(opening, alone=opening.alone and max(per_frame) == 1).rate(whole.fs)
    channels = make_channels([n or "" for n in header.sig_name], header.units, rate, n_frames)
    channels = [
        replace(c, sfreq=rate * n, n_samples=n_frames * n, limits=_limits(header, i))
        for i, (c, n) in enumerate(zip(channels, per_frame, strict=True))
    ]
    counted = bool(whole.sig_len)
    source = WfdbSource(DataFile.at(opening.path), tuple(files), per_frame, n_frames, counted)
    details = {"comments": " ".join(whole.comments)} if whole.comments else {}
    if whole.base_date and whole.base_time:
        details["start"] = f"{whole.base_date} {whole.base_time}"
    rec = Recording(tuple(channels), source, format="WFDB", details=details)
    if path := beside(opening.path, opening.path.stem + ".atr"):
        try:
            return rec.with_events(read_annotations(opening.of(path), rate))
        except BiotuiError as error:
            opening.warn(str(error))
    return rec


def read_annotations(opening: Opening, sfreq: float | None) -> list[Event]:
    """Beats by their symbol, and notes such as a change of rhythm by their text."""
    read_small(opening.path)
    with guarded(opening.path, "WFDB annotations"), quietly(opening, "wfdb"):
        notes = wfdb.rdann(str(opening.path.with_suffix("")), opening.path.suffix[1:])
    rate = notes.fs or sfreq or opening.rate(None)
    return [
        Event(sample / rate, 0.0, plain(text).strip() or str(symbol))
        for sample, symbol, text in zip(
            notes.sample.tolist(), notes.symbol, notes.aux_note, strict=False
        )
    ]


def _data_files(
    opening: Opening, header: Any, per_frame: Sequence[int]
) -> tuple[list[DataFile], int]:
    """The files, and how many frames all of them hold."""
    files, frames = [], []
    for name in dict.fromkeys(header.file_name):
        if not (path := opening.path.parent / name).is_file():
            raise opening.error(f"its data file {name} is missing; put it in the same folder")
        files.append(DataFile.at(path))
        own = [i for i, other in enumerate(header.file_name) if other == name]
        bits = _BITS.get(header.fmt[own[0]], 0) * sum(per_frame[i] for i in own)
        size = files[-1].size - (header.byte_offset[own[0]] or 0)
        frames.append(math.floor(8 * size / bits + 1e-6) if bits else header.sig_len or 0)
    return files, min(frames)


def _limits(header: Any, i: int) -> tuple[float, float] | None:
    if not 0 < (bits := header.adc_res[i] or 0) <= 32 or not header.adc_gain[i]:
        return None
    centre = (header.adc_zero[i] or 0) - header.baseline[i]
    ends = [(centre + d) / header.adc_gain[i] for d in (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)]
    return min(ends), max(ends)
