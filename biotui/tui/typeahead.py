"""Keys that arrive before the screen they are meant for."""

import math
from collections import deque

_BURST = 0.5
"""Seconds within which a key continues what was typed before it."""


class TypeAhead:
    """Keys wait here in order, so that the letters of a file name never become actions."""

    def __init__(self) -> None:
        self.keys: deque[str] = deque()
        self._last_key, self._last_time = "", -math.inf

    def add(self, key: str, leaves: bool, now: float) -> bool:
        """Returns whether the key must not wait: one that `leaves`, pressed apart or twice.

        Such a key is somebody's change of mind, and drops the keys before it.
        """
        apart = now - self._last_time > _BURST or key == self._last_key
        self._last_key, self._last_time = key, now
        urgent = leaves and (apart or key.startswith("ctrl+"))
        if urgent:
            self.keys.clear()
        else:
            self.keys.append(key)
        return urgent
