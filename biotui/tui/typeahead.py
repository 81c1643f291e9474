"""Keys that arrive before the screen they are meant for."""

import math
from collections import deque

from textual.events import Paste

_BURST = 0.5
"""Seconds within which a key continues what was typed before it."""


class TypeAhead:
    """Keys wait here in order, so that the letters of a file name never become actions."""

    def __init__(self) -> None:
        self.keys: deque[str | Paste] = deque()
        self.urgent: deque[str] = deque()
        """Keys that wait for no work."""
        self._last_key, self._last_time = "", -math.inf

    def add(self, key: str, leaves: bool, now: float, stuck: bool = True) -> bool:
        """Returns whether the key must not wait: one that `leaves`, pressed apart or twice.

        While work holds the keys `stuck`, such a key is somebody's change of mind, and drops them.
        """
        apart = now - self._last_time > _BURST or key == self._last_key
        self._last_key, self._last_time = key, now
        urgent = stuck and leaves and (apart or key.startswith("ctrl+"))
        if urgent:
            self.keys.clear()
            self.urgent.append(key)
        else:
            self.keys.append(key)
        return urgent
