"""Refusing parameters that make no sense."""

import math

import numpy as np


def at_least(least: int, **values: int) -> None:
    """Refuse a parameter that would lead a kernel outside its arrays."""
    for name, value in values.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be a positive number, not {value!r}")
