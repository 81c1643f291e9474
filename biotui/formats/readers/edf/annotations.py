"""The annotation signals of EDF+: events, and the time of each record."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from biotui.formats.files import DataFile
from biotui.formats.limits import MAX_EVENTS, MAX_HEADER, MAX_SECONDS
from biotui.formats.naming import decode
from biotui.formats.readers.edf.header import Header, Signal
from biotui.model.channel import Event
from biotui.model.progress import Progress
from biotui.model.text import plain

_NUMBER = rb"\d{1,20}(?:[.,]\d{0,30})?"
_LIST = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14([^\0]*)" % (_NUMBER, _NUMBER))
_UNSEPARATED = re.compile(rb"(?<=\x14\x14)(?=[+-]%b(?:\x15[\d.]*)?\x14[^\0\x14])" % _NUMBER)
_FURTHER = re.compile(rb"(?<=\x14)(?=[+-]\d+\.\d+(?:\x15[\d.]*)?\x14[^\0\x14])")
_STRAY = re.compile(r"\+\d{1,9}\.\d{6}")

Stretch = tuple[float, int]
"""Records without a gap: when the first begins, and how many there are."""


@dataclass(frozen=True)
class Annotations:
    file: DataFile
    header: Header

    @cached_property
    def signals(self) -> list[Signal]:
        return [s for s in self.header.signals if s.holds_annotations and s.per_record]

    @cached_property
    def zero(self) -> float:
        """Seconds from the header's start time to the first sample, which is time zero."""
        timed = self.header.record_seconds > 0
        return (self._stamp(0) or 0.0) if timed and self.signals else 0.0

    def events(self, first: int, last: int, progress: Progress) -> list[Event]:
        """The events written in records `first` to `last`."""
        header, events = self.header, list[Event]()
        labels = {signal.label for signal in header.signals}
        for signal in self.signals:
            start = header.size + first * header.record_bytes + signal.offset
            width = min(signal.per_record * header.type.size, MAX_HEADER)
            for done in range(0, last - first, 4096):
                progress(done / (last - first), "Reading annotations")
                at, n = start + done * header.record_bytes, min(4096, last - first - done)
                for _, raw in self.file.rows(at, header.record_bytes, width, n):
                    # Most records hold only their own time, with no text after a separator.
                    texts = (raw[:, :-1] == 0x14) & (raw[:, 1:] != 0x14) & (raw[:, 1:] != 0)
                    for row in np.flatnonzero(texts.any(axis=1)):
                        events += self._parse(raw[row].tobytes(), labels)
                    if len(events) > MAX_EVENTS:
                        return events[:MAX_EVENTS]
        return _without_stray_onsets(events, self.zero)

    def stretches(self, known: tuple[Stretch, ...], n_records: int) -> tuple[Stretch, ...]:
        """`known` carried on to `n_records`.

        Records never overlap, so there is no gap between two whose times lie as far apart as
        their places. Bisection thus finds each gap in a few reads, however long the file.
        """
        if not (self.header.variant.endswith("+D") and self.signals and n_records):
            return ((0.0, n_records),)
        seconds = self.header.record_seconds
        tolerance = 0.5 * seconds / max(s.per_record for s in self.header.signals)
        *found, (onset, n) = known if known and known[-1][1] else [(0.0, 1)]
        first = sum(count for _, count in found)

        def continues(record: int) -> bool:
            stamp = self._stamp(record)
            expected = self.zero + onset + (record - first) * seconds
            return stamp is None or abs(stamp - expected) <= tolerance

        while first + n < n_records:
            step = 1
            while first + n < n_records and step:
                step = min(step, n_records - first - n)
                if continues(first + n + step - 1):
                    n, step = n + step, step * 2
                else:
                    step //= 2
            if first + n < n_records:
                found.append((onset, n))
                first += n
                onset, n = (self._stamp(first) or 0.0) - self.zero, 1
        return (*found, (onset, n))

    def _stamp(self, record: int) -> float | None:
        signal, header = self.signals[0], self.header
        at = header.size + record * header.record_bytes + signal.offset
        match = _LIST.match(self.file.read(at, min(signal.per_record * header.type.size, 128)))
        return _seconds(match[1]) if match and abs(_seconds(match[1])) < MAX_SECONDS else None

    def _parse(self, raw: bytes, labels: set[str]) -> list[Event]:
        events = []
        # Nihon Kohden leaves out the zero that ends each list, so that onsets look like texts.
        if _UNSEPARATED.search(raw):
            raw = _FURTHER.sub(b"\0", _UNSEPARATED.sub(b"\0", raw))
        for onset, duration, texts in _LIST.findall(raw):
            for text in texts.split(b"\x14"):
                if label := plain(decode(text)).strip():
                    # EDFbrowser and MNE tie an annotation to a channel with "text@@channel".
                    words, _, channel = label.rpartition("@@")
                    tied = (words, channel) if words and channel in labels else (label, None)
                    span = _seconds(duration or b"0")
                    events.append(Event(_seconds(onset) - self.zero, span, *tied))
        return events


def _without_stray_onsets(events: list[Event], zero: float) -> list[Event]:
    """Converters that miss those separators write each onset as a text before its annotation."""
    kept, stray, onset = [], None, 0.0
    for event, following in zip_longest(events, events[1:]):
        if following and following.onset == event.onset and _STRAY.fullmatch(event.label):
            onset = float(event.label) - zero
            # Further off than a record, the file has since been cut, and the text is no guide.
            stray, onset = event, onset if 0 <= onset - event.onset < 1 else event.onset
        elif stray and event.onset == stray.onset:
            kept.append(replace(event, onset=onset))
        else:
            stray = None
            kept.append(event)
    return kept


def _seconds(field: bytes) -> float:
    return float(field.replace(b",", b"."))
