"""An excerpt as MNE's `Raw`, which reads its samples on demand, and as a FIF file."""

import contextlib
import re
from collections.abc import Callable
from datetime import UTC
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from biotui.export.excerpt import Excerpt
from biotui.export.joined import Joined
from biotui.formats import open_recording
from biotui.formats.timeline import SKIP
from biotui.model.channel import BRAIN_KINDS, Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.text import count
from biotui.model.units import split_unit
from biotui.steps.registry import parse_step
from compute.arrays import Array

_UNITS = {"V": FIFF.FIFF_UNIT_V, "T": FIFF.FIFF_UNIT_T, "T/m": FIFF.FIFF_UNIT_T_M}
_MEG = ("mag", "grad", "ref_meg")


class RawExcerpt(mne.io.BaseRaw):
    def __init__(self, info: Any, n_samples: int, read: Callable[[Any, int, int], Array]) -> None:
        # A function, since `Raw.copy` copies whatever else it finds here.
        super().__init__(info, last_samps=[n_samples - 1], raw_extras=[{"read": read}])

    def _read_segment_file(
        self, data: Array, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        block = self._raw_extras[fi]["read"](idx, int(start), int(stop))
        data[:] = block * cals if mult is None else mult @ block


def as_raw(excerpt: Excerpt) -> Any:
    """In SI units and on true time, with zeros under `BAD_ACQ_SKIP` in the gaps, as in MNE."""
    joined = Joined(excerpt.at_one_rate("MNE has one rate"))
    excerpt, channels = joined.excerpt, joined.excerpt.channels
    with mne.use_log_level("error"):
        info = _info(excerpt)
        to_si = np.array([(split_unit(channel.unit) or (1.0,))[0] for channel in channels])
        gains = to_si / [ch["cal"] * ch["range"] for ch in info["chs"]]
        gaps = np.array([(first - gap, first) for _, first, gap in joined.breaks if gap], int)
        gaps, size = gaps.reshape(-1, 2), excerpt.size(channels)

        def read(picks: Any, start: int, stop: int) -> Array:
            excerpt.progress(start / size, "Writing")
            rows = np.arange(len(channels))[picks]
            block = excerpt.read([channels[row] for row in rows], start, stop) * gains[rows, None]
            for first, last in gaps[(gaps[:, 1] > start) & (gaps[:, 0] < stop)] - start:
                block[:, max(first, 0) : last] = 0.0
            return block

        raw = RawExcerpt(info, size, read)
        raw.set_meas_date(excerpt.date and excerpt.date.replace(tzinfo=UTC))
        events = annotations(joined)
        columns = ([getattr(e, key) for e in events] for key in ("onset", "duration", "label"))
        names = [(e.channel,) if e.channel else () for e in events]
        raw.set_annotations(mne.Annotations(*columns, ch_names=names))
    if unknown := [c for c in channels if c.kind in BRAIN_KINDS and not split_unit(c.unit)]:
        excerpt.warnings.append(
            f"{count(len(unknown), 'channel')} of unknown unit went over as plain numbers, which "
            "MNE takes for volts or tesla; give --unit"
        )
    return raw


def annotations(joined: Joined) -> list[Event]:
    """The events, with each gap and join as MNE writes it."""
    events = list(joined.events)
    for _, first, gap in joined.breaks:
        onset, duration = (first - gap) / joined.sfreq, gap / joined.sfreq
        labels = [SKIP] if gap else ["BAD boundary", "EDGE boundary"]
        events += [Event(onset, duration, label) for label in labels]
    return sorted(events, key=lambda event: event.onset)


def write_fif(excerpt: Excerpt, path: Path) -> None:
    """Beyond 2 GB, MNE goes on in `-1.fif` and so on."""
    excerpt.warn_of_long_codes()
    as_raw(excerpt).save(path, buffer_size_sec=10, verbose="error")


def _info(excerpt: Excerpt) -> Any:
    channels = excerpt.channels
    names, sfreq = [c.name for c in channels], float(channels[0].sfreq)
    info = mne.create_info(names, sfreq, [{"ieeg": "seeg"}.get(c.kind, c.kind) for c in channels])
    for channel, ch in zip(channels, info["chs"], strict=True):
        known = split_unit(channel.unit)
        ch["unit"] = _UNITS[known[1]] if known else FIFF.FIFF_UNIT_NONE
    places = {c.name: c.position for c in channels if c.position and c.kind in ("eeg", "ieeg")}
    if places:
        montage = mne.channels.make_dig_montage(places, coord_frame="head")
        info.set_montage(montage, on_missing="ignore")
    if any(channel.kind in _MEG for channel in channels):
        _add_coils(excerpt, info)
    info["bads"] = [channel.name for channel in channels if channel.bad]
    info["description"] = " ".join(excerpt.rec.origin.steps) or None
    info["line_freq"] = excerpt.mains
    with info._unlock():  # MNE sets these only in its own readers and filters.
        info["highpass"], info["lowpass"] = _passband(excerpt)
    return info


def _passband(excerpt: Excerpt) -> tuple[float, float]:
    """The band outside which the recorder and the steps have left nothing in any brain channel."""
    channels = [c for c in excerpt.channels if c.kind in BRAIN_KINDS] or excerpt.channels

    def stated(name: str, default: float) -> list[float]:
        found = (re.search(rf"{name}: ?(\d+\.?\d*) ?Hz", c.prefilter) for c in channels)
        return [float(match[1]) or default if match else default for match in found]

    nyquist = channels[0].sfreq / 2
    low, high = min(stated("HP", 0.0)), min(max(stated("LP", nyquist)), nyquist)
    for step in map(parse_step, excerpt.rec.origin.steps):
        if step.kind.name in ("band", "highpass", "lowpass") and not step.params.channels:
            above, below = step.params.band_edges
            low, high = max(low, above or low), min(high, below or high)
    return low, high


def _add_coils(excerpt: Excerpt, info: Any) -> None:
    """The coils' kinds and directions and the head's place, which a `Channel` does not hold."""
    source = _source_info(excerpt.rec)
    coils = {ch["ch_name"]: ch for ch in source["chs"]} if source else {}
    meg = [(c, ch) for c, ch in zip(excerpt.channels, info["chs"], strict=True) if c.kind in _MEG]
    if not all(channel.name in coils for channel, _ in meg):
        info["dev_head_t"] = mne.transforms.Transform("meg", "head")
        for channel, ch in meg:
            ch["loc"][:] = [*(channel.position or [np.nan] * 3), *np.eye(3).flat]
        excerpt.warnings.append("the MEG coils' directions are not known; do not localise sources")
        return
    for channel, ch in meg:
        own = coils[channel.name]
        ch.update({key: own[key] for key in ("kind", "coil_type", "coord_frame")}, loc=own["loc"])
    info["dev_head_t"] = source["dev_head_t"]
    names = set(info["ch_names"])
    with info._unlock():  # MNE has no public way to hand these on.
        info["dig"] = source["dig"] or info["dig"]
        info["comps"] = [c for c in source["comps"] if names.issuperset(c["data"]["col_names"])]
        if not excerpt.rec.origin.steps:
            info["projs"] = source["projs"]


def _source_info(rec: Recording) -> Any:
    source: Any = rec.source
    if not hasattr(source, "raw") and rec.origin.paths and not rec.stream:
        with contextlib.suppress(BiotuiError):
            source = open_recording(rec.origin.paths, rec.origin.options).source
    return source.raw.info.copy() if hasattr(source, "raw") else None
