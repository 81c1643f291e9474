"""FIF, 4D/BTi, CTF, KIT and the other formats that MNE reads."""

import threading
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside, head_of
from biotui.formats.guard import guarded, quietly
from biotui.formats.limits import CHUNK
from biotui.formats.naming import (
    filters_text,
    make_channels,
    tidy_unit,
    unescape,
    untyped_kind,
    with_kind,
)
from biotui.formats.sensors.frames import with_positions
from biotui.formats.signatures import is_bti, is_fif
from biotui.formats.timeline import SKIP, with_joins
from biotui.formats.timing import runs_between, times_of
from biotui.formats.triggers import with_triggers
from biotui.model.channel import KINDS, Channel, Event, Run, lay_runs
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.model.recording import Counting, Piece, Recording
from biotui.model.text import plain
from biotui.model.units import split_unit
from compute.arrays import Array

_UNITS = {FIFF.FIFF_UNIT_V: "V", FIFF.FIFF_UNIT_T: "T", FIFF.FIFF_UNIT_T_M: "T/m"}
_KINDS = {kind: kind for kind in KINDS} | dict.fromkeys(("seeg", "ecog", "dbs"), "ieeg")
_NAMES = {"Raw": "FIF", "RawBTi": "4D/BTi", "EpochsFIF": "FIF epochs"}
_NAMES |= {"RawArray": "MNE", "Epochs": "MNE epochs", "EpochsArray": "MNE epochs"}
_CHATTER = ("naming conventions", "events are", "Assuming", "No fiducial", "Invalid tag with")
_reading = threading.Lock()


@dataclass(frozen=True, eq=False)
class MneSource:
    raw: Any
    path: Path
    files: tuple[DataFile, ...]
    factors: Array
    """From MNE's SI units back to the file's."""
    padded: bool
    """MNE has filled the gaps with zeros, so that its samples are on true time."""

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        start, stop = (piece.first, piece.last) if self.padded else (piece.start, piece.stop)
        chosen, rows = np.unique(indices, return_inverse=True)
        out = np.empty((len(indices), stop - start))
        step = max(CHUNK // len(self.factors), 1)
        for file in self.files:
            file.now()
        for first in range(start, stop, step):
            # MNE's log level is global, and its readers make no promise about threads.
            with _reading, guarded(self.path, "a recording"), np.errstate(all="ignore"):
                block = self._block(chosen, first, min(first + step, stop))
                out[:, first - start :][:, :step] = (block * self.factors[chosen, None])[rows]
        out[np.isinf(out)] = np.nan
        return out

    def _block(self, chosen: Array, start: int, stop: int) -> Array:
        if isinstance(self.raw, mne.io.BaseRaw):
            return self.raw.get_data(chosen, start, stop, verbose="error")
        epoch, first = divmod(start, len(self.raw.times))
        return self.raw.get_data(chosen, item=epoch, verbose="error")[0][:, first:][
            :, : stop - start
        ]


def _opened_quietly(opening: Opening) -> Any:
    with quietly(opening, "mne"), mne.use_log_level("warning"):
        raw = _open(opening)
    opening.warnings[:] = [w for w in opening.warnings if not any(c in w for c in _CHATTER)]
    return raw


def details_of(raw: Any) -> dict[str, str]:
    start, mains = raw.info["meas_date"], raw.info["line_freq"]
    if start and isinstance(raw, mne.io.BaseRaw):
        start += timedelta(seconds=raw.first_time)
    details = {"start": start.replace(tzinfo=None).isoformat(" ")} if start else {}
    return details | ({"mains": f"{mains:g} Hz"} if mains else {})


def read(opening: Opening) -> Recording:
    return _recording(opening, _opened_quietly(opening))


def from_raw(raw: Any) -> Recording:
    """A copy of an `mne.io.Raw` or of `mne.Epochs` as a recording, with its triggers and joins."""
    with mne.use_log_level("error"):
        own = raw.copy() if isinstance(raw, mne.io.BaseRaw) else raw.copy().load_data()
    opening = Opening(Path("recording"))
    rec = replace(_recording(opening, own), warnings=tuple(opening.warnings))
    return with_triggers(with_joins(rec), Progress())


def _recording(opening: Opening, raw: Any) -> Recording:
    info, epoched = raw.info, not isinstance(raw, mne.io.BaseRaw)
    opening.check_channels(info["nchan"])
    sfreq = float(info["sfreq"])
    breaks, padded = _runs(raw, sfreq)
    n = sum(run.last - run.first for run in breaks) or int(raw.n_times)
    channels, factors = _channels(raw, sfreq, n)
    paths = [] if raw.preload else filter(None, [raw.filename] if epoched else raw.filenames)
    files = tuple(DataFile.at(path) for path in map(opening.path.joinpath, paths) if path.is_file())
    source = MneSource(raw, opening.path, files, factors, padded)
    breaks = breaks if len(breaks) > 1 or (breaks and breaks[0].first) else ()
    kind = type(raw).__name__
    rec = Recording(
        tuple(replace(channel, breaks=breaks) for channel in channels),
        source,
        format=_NAMES.get(kind, kind.removeprefix("Raw")),
        details=details_of(raw),
        counting=Counting(first=0 if epoched else int(raw.first_samp), padded=padded),
    )
    last = (breaks or rec.channels[0].runs)[-1]
    if last.last > last.first and not _readable(source, last, last.last - 1):
        # MNE notices a file that is cut short only when it gets there.
        held = (
            0
            if breaks
            else bisect_left(range(n), True, key=lambda i: not _readable(source, last, i))
        )
        if not held:
            raise opening.error("its samples are cut short or damaged; copy the file again")
        opening.warn(f"the file is cut short; its first {held} of {n} samples were read")
        rec = rec.with_channels(lambda _, channel: replace(channel, n_samples=held))
    return rec.with_events(
        _epoch_events(raw, breaks) if epoched else annotations_of(raw, () if padded else breaks)
    )


def _readable(source: MneSource, run: Run, sample: int) -> bool:
    try:
        values = source.read(range(len(source.factors)), Piece(sample, sample + 1, run))
    except BiotuiError:
        return False
    # Past the end of a KIT file, MNE gives zeros.
    return bool(values.any()) or type(source.raw).__name__ != "RawKIT"


def _open(opening: Opening) -> Any:
    path, io = opening.path, mne.io
    head = head_of(path)
    if is_fif(path, head):
        if path.name.lower().removesuffix(".gz").endswith(("-epo.fif", "_epo.fif")):
            return mne.read_epochs(path, proj=False, preload=False)
        if path.name.lower().removesuffix(".gz").endswith(("-ave.fif", "_ave.fif")):
            raise opening.error("it holds averages; open the raw file or the epochs behind them")
        return io.read_raw_fif(path, allow_maxshield="yes")
    if is_bti(path, head):
        if not (config := beside(path, "config")):
            raise opening.error("the 4D `config` file is missing; put it in the same folder")
        shape = beside(path, "hs_file")
        return io.read_raw_bti(path, config, shape, rename_channels=False, sort_by_ch_name=False)
    if path.suffix.lower() == ".ds":
        return io.read_raw_ctf(path, system_clock="truncate")
    if path.suffix.lower() in (".sqd", ".con"):
        return io.read_raw_kit(path, stim=None)
    if path.suffix.lower() == ".raw":
        return io.read_raw_egi(path)
    return io.read_raw(path)


def _channels(raw: Any, sfreq: float, n: int) -> tuple[tuple[Channel, ...], Array]:
    info, types = raw.info, raw.get_channel_types()
    units = [_UNITS.get(ch["unit"], "") for ch in info["chs"]]
    units = ["" if kind == "stim" else unit for kind, unit in zip(types, units, strict=True)]
    factors = np.ones(len(units))
    for i, own in enumerate(_own_units(raw)):
        if units[i] and own is not None and (known := split_unit(own)) and known[1] == units[i]:
            units[i], factors[i] = own, 1 / known[0]
    lowpass = info["lowpass"] if info["lowpass"] < 0.499 * sfreq else None
    filters = filters_text(info["highpass"], lowpass)
    # Formats without channel types come out of MNE as all EEG, and there the label knows more.
    typed = type(raw).__name__ in _NAMES
    untouched = not typed or set(types) <= {"eeg", "stim", "mag", "grad", "ref_meg"}
    channels: list[Channel] = []
    described = make_channels(raw.ch_names, units, sfreq, n)
    for c, stated in zip(described, types, strict=True):
        kind = _KINDS.get(stated, "misc")
        if stated == "eeg" and untouched and not (typed and c.kind == "misc"):
            kind = untyped_kind(c)
        bad = raw.ch_names[len(channels)] in info["bads"]
        prefilter = "" if kind in ("stim", "misc") else filters
        channels.append(replace(with_kind(c, kind), bad=bad, prefilter=prefilter))
    placed = tuple(channels)
    to_head = info["dev_head_t"]["trans"] if info["dev_head_t"] else np.eye(4)
    for kinds, move in ((("mag", "grad"), to_head), (("eeg",), np.eye(4))):
        own_kind = ((c, ch["loc"][:3]) for c, ch in zip(channels, info["chs"], strict=True))
        points = {c.name: (move @ [*p, 1])[:3] for c, p in own_kind if c.kind in kinds and p.any()}
        placed = with_positions(placed, points)
    return placed, factors


def _own_units(raw: Any) -> list[str | None]:
    """The units in the file, as far as MNE remembers them."""
    stated = (
        {}
        if type(raw).__name__ in _NAMES or raw.preload
        else getattr(raw, "_orig_units", None) or {}
    )
    return [tidy_unit(stated.get(name, "")) or None for name in raw.ch_names]


def _runs(raw: Any, sfreq: float) -> tuple[tuple[Run, ...], bool]:
    """The runs, if the file has any break, and whether MNE has padded the gaps."""
    if not isinstance(raw, mne.io.BaseRaw):
        onsets = (raw.events[:, 0] - raw.events[0, 0]) / getattr(raw, "_raw_sfreq", sfreq)
        return lay_runs(((onset, len(raw.times)) for onset in onsets.tolist()), sfreq), False
    n = int(raw.n_times)
    clock = next((i for i, name in enumerate(raw.ch_names) if name.startswith("SCLK01")), None)
    if type(raw).__name__ == "RawCTF" and clock is not None:
        # CTF's trials may or may not follow one another; the system clock tells.
        gaps, trial = {}, raw._raw_extras[0]["res4_nsamp"]
        for row in range(trial, n, trial):
            before, after = raw.get_data([clock], row - 1, row + 1, verbose="error")[0]
            if abs(lost := after - before - 1 / sfreq) > 0.5 / sfreq and before and after:
                gaps[row] = float(lost)
        return runs_between(gaps, n, sfreq), False
    skips = [e for e in annotations_of(raw, ()) if e.label == SKIP]
    edges = [0, *(round(t * sfreq) for e in skips for t in (e.onset, e.onset + e.duration)), n]
    kept = zip(edges[::2], edges[1::2], strict=True)
    return lay_runs(((a / sfreq, min(b, n) - a) for a, b in kept), sfreq) if skips else (), True


def annotations_of(raw: Any, breaks: tuple[Run, ...]) -> list[Event]:
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    onsets = times_of((notes.onset - raw.first_time) * sfreq, breaks, sfreq).tolist()
    events = [
        Event(
            onset, float(note["duration"]), plain(unescape(str(note["description"]))), name or None
        )
        for onset, note in zip(onsets, notes, strict=True)
        for name in [plain(str(name)) for name in note.get("ch_names", ())] or [""]
    ]
    # A skip of whole buffers is in a FIF file twice: among the data, and as an annotation.
    skips = {(round(e.onset * sfreq), e.channel): e for e in events if e.label == SKIP}
    return sorted([*(e for e in events if e.label != SKIP), *skips.values()], key=lambda e: e.onset)


def _epoch_events(epochs: Any, breaks: tuple[Run, ...]) -> list[Event]:
    names = {code: name for name, code in epochs.event_id.items()}
    starts = [run.first / epochs.info["sfreq"] for run in breaks] or [0.0]
    return [
        Event(start - float(epochs.tmin), 0.0, plain(names.get(code, str(code))))
        for start, code in zip(starts, epochs.events[:, 2].tolist(), strict=True)
    ]
