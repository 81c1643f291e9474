"""GDF. MNE parses the header and the events; it would also resample, rescale and rename."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.naming import decode, make_channels
from biotui.formats.readers.vendors import annotations_of, details_of, opened_quietly
from biotui.formats.samples import SampleType
from biotui.model.recording import Piece, Recording
from compute.arrays import Array

_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}


@dataclass(frozen=True, eq=False)
class GdfSource:
    file: DataFile
    starts: list[int]
    """Where each signal begins in the first record, and at last where that ends."""
    type: SampleType
    gains: Array
    offsets: Array

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        record, chosen = self.starts[-1] - self.starts[0], list(indices)
        n = (self.starts[chosen[0] + 1] - self.starts[chosen[0]]) // self.type.size
        first, last = piece.start // n, -(-piece.stop // n)
        out = np.empty((len(chosen), (last - first) * n))
        with np.errstate(all="ignore"):
            at = self.starts[0] + first * record
            for done, raw in self.file.rows(at, record, record, last - first):
                for row, i in enumerate(chosen):
                    own = raw[
                        :, self.starts[i] - self.starts[0] : self.starts[i + 1] - self.starts[0]
                    ]
                    out[row, done * n : (done + len(raw)) * n] = self.type.decode(own).ravel()
            out = out[:, piece.start - first * n : piece.stop - first * n]
            out = out * self.gains[chosen, None] + self.offsets[chosen, None]
        return np.where(np.isinf(out), np.nan, out)


def read(opening: Opening) -> Recording:
    raw = opened_quietly(opening, _open)
    header, file = raw._raw_extras[0], DataFile.at(opening.path)
    per_record = header["n_samps"].tolist()
    opening.check_channels(n := len(per_record))
    stored = SampleType(np.dtype(header["dtype_np"]).name)
    sizes = [count * stored.size for count in per_record]
    starts = np.cumsum([int(header["data_offset"]), *sizes]).tolist()
    held = (file.size - starts[0]) // sum(sizes) if min(sizes) > 0 else 0
    if held <= 0:
        raise opening.error("no whole record follows the header; copy the file again")
    n_records = min(int(header["n_records"]), held) if header["n_records"] > 0 else held
    if n_records < header["n_records"]:
        opening.warn(f"the header says {header['n_records']} records, but {held} are there")
    low, high, least, most = (
        np.array(header[key], float)
        for key in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    gains = (high - low) / (most - least)
    source = GdfSource(file, starts, stored, gains, low - gains * least)
    frames = raw.info["sfreq"] / max(per_record)
    channels = tuple(
        replace(c, sfreq=frames * count, n_samples=n_records * count, limits=(min(ends), max(ends)))
        for c, count, ends in zip(
            make_channels(_fields(file, 256, 16, n), _units(file, n), 1.0, 0),
            per_record,
            zip(low.tolist(), high.tolist(), strict=True),
            strict=True,
        )
    )
    rec = Recording(channels, source, format="GDF", details=details_of(raw))
    return rec.with_events(annotations_of(raw, ()))


def _open(opening: Opening) -> Any:
    if opening.path.suffix.lower() == ".gdf":
        return mne.io.read_raw_gdf(opening.path)
    with opening.path.open("rb") as file:  # MNE takes a path only with the right extension.
        return mne.io.read_raw_gdf(file, preload=True)


def _fields(file: DataFile, offset: int, width: int, n: int) -> list[str]:
    stored = file.read(offset, width * n)
    return [decode(stored[i * width : (i + 1) * width].strip(b"\0 ")) for i in range(n)]


def _units(file: DataFile, n: int) -> list[str]:
    """Version 2 gives a code of ISO 11073 beside a shorter text."""
    if file.read(4, 3) < b"1.9":
        return _fields(file, 256 + 96 * n, 8, n)
    codes = np.frombuffer(file.read(256 + 102 * n, 2 * n), "<u2").tolist()
    texts = _fields(file, 256 + 96 * n, 6, n)
    return [_UNIT_CODES.get(code, text) for code, text in zip(codes, texts, strict=True)]
