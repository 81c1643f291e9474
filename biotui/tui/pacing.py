"""Drawing no faster than the link can carry.

SSH buffers megabytes, so a held key could leave seconds of stale frames on their way. Each frame
is followed by a question to the terminal (where is the cursor?). The answers give the link's delay
and speed; the next frame waits until the last should be through, and for an answer if two are out.
A terminal that never answers is not paced.
"""

import math
from typing import NamedTuple

QUESTION = "\x1b[6n"
PATIENCE = 3.0
"""Seconds after which an answer counts as lost."""
_FIRST_ANSWER = 1.0
"""Seconds that a terminal which has never answered is waited for on quitting."""
_SLOW_PICTURE = 0.25
"""Seconds beyond the link's own delay."""
_SLOW_DOTS = 0.15
"""Seconds for a frame. What is on the screen can be two frames old."""
_LARGE = 3000
"""Bytes that are enough to judge a link by."""
_SLOWEST = 10_000
"""Bytes a second, by which a large frame gets more time than `PATIENCE`."""


class _Sent(NamedTuple):
    time: float
    size: int
    pictures: int
    """Bytes in all, and of pictures."""


class Pacing:
    def __init__(self) -> None:
        self._sent: list[_Sent] = []
        self._last_answer = -math.inf
        self._delay: float | None = None
        self._seconds_per_byte = 0.0
        self._mute = self._heard = self._slow = False

    def wait(self, now: float) -> float:
        """Seconds until the next frame may go, unless an answer comes first."""
        frames = [sent for sent in self._outstanding(now) if sent.size]
        if not (frames and self._heard):
            return 0.0
        if len(frames) > 1:
            return PATIENCE
        return max(self._started(frames[0]) + frames[0].size * self._seconds_per_byte - now, 0.0)

    def questions(self, now: float, size: int, pictures: int = 0) -> tuple[str, str]:
        """Note a frame. Returns what to write before and after it."""
        before = QUESTION * (self._delay is None and not self._outstanding(now))
        if self._mute:
            return "", ""
        self._sent += [_Sent(now, 0, 0)] * bool(before) + [_Sent(now, size, pictures)]
        return before, QUESTION

    def answered(self, now: float) -> None:
        self._heard, self._mute = True, False
        if self._sent:
            sent = self._sent.pop(0)
            self._delay = min(now - sent.time, math.inf if self._delay is None else self._delay)
            took = now - self._delay - self._started(sent)
            if sent.size >= _LARGE:
                self._seconds_per_byte = max(took, 0.0) / sent.size
            if sent.pictures >= _LARGE:
                self._slow = took > _SLOW_PICTURE
        self._last_answer = now

    def pictures_are_slow(self, now: float) -> bool:
        """By the last one that arrived, or by one that is overdue."""
        due = now - _SLOW_PICTURE - (self._delay or 0.0)
        overdue = any(sent.pictures and self._started(sent) < due for sent in self._sent)
        return self._slow or (self._heard and overdue)

    def dots_are_slow(self, cells: int) -> bool:
        """Whether so many braille cells, of three bytes each, would keep a held key waiting."""
        return 3 * cells * self._seconds_per_byte > _SLOW_DOTS

    def expecting(self, now: float) -> bool:
        """Whether an answer is on its way, which must not spill into the user's shell."""
        sent = self._outstanding(now)
        return bool(sent) and (self._heard or now - sent[0].time < _FIRST_ANSWER)

    def _started(self, sent: _Sent) -> float:
        """When the link was free for it."""
        return max(sent.time, self._last_answer - (self._delay or 0.0))

    def _outstanding(self, now: float) -> list[_Sent]:
        if self._sent:
            sending = sum(sent.size for sent in self._sent) / _SLOWEST * self._heard
            if now - self._sent[0].time > PATIENCE + sending:
                self._sent, self._mute = [], not self._heard
        return self._sent
