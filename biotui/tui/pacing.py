"""Drawing no faster than the link can carry.

SSH buffers megabytes, so a held key could leave seconds of stale frames on their way. During a
burst each frame is followed by a question to the terminal (where is the cursor?), and while two
answers are outstanding no frame is sent; one is the limit where frames take long to arrive.
A terminal that never answers is not paced.
"""

QUESTION = "\x1b[6n"
PATIENCE = 3.0
"""Seconds after which an answer counts as lost."""
_BURST = 0.25
_LONG_TRIP = 0.3


class Pacing:
    def __init__(self) -> None:
        self._asked: list[float] = []
        self._last_frame = -_BURST
        self._mute = False
        self._heard = False
        self._held_back = False
        self._in_flight = 2

    def may_draw(self, now: float) -> bool:
        clear = len(self._outstanding(now)) < self._in_flight or not self._heard
        self._held_back |= not clear
        return clear

    def drew(self, now: float) -> bool:
        """Note a frame. Returns whether to send the question after it."""
        burst = now - self._last_frame < _BURST or self._held_back
        self._last_frame, self._held_back = now, False
        ask = (burst or bool(self._outstanding(now))) and not self._mute
        if ask:
            self._asked.append(now)
        return ask

    def answered(self, now: float) -> None:
        self._heard, self._mute = True, False
        if self._asked:
            self._in_flight = 1 if now - self._asked.pop(0) > _LONG_TRIP else 2

    def expecting(self, now: float) -> bool:
        """Whether an answer is on its way, which must not spill into the user's shell."""
        return self._heard and bool(self._outstanding(now))

    def _outstanding(self, now: float) -> list[float]:
        if self._asked and now - self._asked[0] > PATIENCE:
            self._asked, self._mute = [], not self._heard
        return self._asked
