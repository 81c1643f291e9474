"""Drawing no faster than the link can carry.

SSH buffers megabytes, so a held key could leave seconds of stale frames on their way. During a
burst each frame is followed by a question to the terminal (where is the cursor?), and while two
answers are outstanding no frame is sent; one is the limit where frames take long to arrive.
Every picture is followed by the question too, which tells whether pictures are slow.
A terminal that never answers is not paced.
"""

import math

QUESTION = "\x1b[6n"
PATIENCE = 3.0
"""Seconds after which an answer counts as lost."""
_BURST = 0.25
_LONG_TRIP = 0.3
_SLOW_PICTURE = 0.25
"""Seconds beyond the link's own delay."""
_LARGE = 10_000
"""Bytes of pictures that are enough to judge a link by."""
_SLOWEST = 10_000
"""Bytes a second, by which a picture gets more time than `PATIENCE`."""


class Pacing:
    def __init__(self) -> None:
        self._asked: list[tuple[float, int]] = []
        """When each question went out, and the bytes of pictures before it."""
        self._last_frame = self._last_answer = -_BURST
        self._quickest = math.inf
        self._mute = self._heard = self._held_back = self._slow = False
        self._in_flight = 2

    def may_draw(self, now: float) -> bool:
        clear = len(self._outstanding(now)) < self._in_flight or not self._heard
        self._held_back |= not clear
        return clear

    def drew(self, now: float, pictures: int = 0) -> bool:
        """Note a frame with that many bytes of pictures. Returns whether to ask after it."""
        burst = now - self._last_frame < _BURST or self._held_back
        self._last_frame, self._held_back = now, False
        ask = (burst or pictures > 0 or bool(self._outstanding(now))) and not self._mute
        if ask:
            self._asked.append((now, pictures))
        return ask

    def answered(self, now: float) -> None:
        self._heard, self._mute = True, False
        if self._asked:
            asked, pictures = self._asked.pop(0)
            self._in_flight = 1 if now - asked > _LONG_TRIP else 2
            if pictures < _LARGE:
                self._quickest = min(self._quickest, now - asked)
            else:
                self._slow = now - max(asked + self._delay, self._last_answer) > _SLOW_PICTURE
        self._last_answer = now

    def pictures_are_slow(self, now: float) -> bool:
        """By the last one that arrived, or by one that is overdue."""
        due = max(now - _SLOW_PICTURE - self._delay, 0)
        overdue = self._last_answer < due and any(n and at < due for at, n in self._asked)
        return self._slow or (self._heard and overdue)

    def expecting(self, now: float) -> bool:
        """Whether an answer is on its way, which must not spill into the user's shell."""
        return self._heard and bool(self._outstanding(now))

    @property
    def _delay(self) -> float:
        return self._quickest if math.isfinite(self._quickest) else 0.0

    def _outstanding(self, now: float) -> list[tuple[float, int]]:
        if self._asked:
            sending = sum(pictures for _, pictures in self._asked) / _SLOWEST * self._heard
            if now - self._asked[0][0] > PATIENCE + sending:
                self._asked, self._mute = [], not self._heard
        return self._asked
