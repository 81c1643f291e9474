"""A row of the performance table, and how its times are taken."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Row:
    job: str
    measured: str
    peer: str
    """The peer and its figure in the same run; empty where there is none."""
    target: str
    """Empty for a row that is only for orientation."""
    met: bool


def best_time(work: Callable[[], object], budget: float = 1.0, warm: bool = True) -> float:
    """The shortest wall time of as many runs as fit in `budget` seconds."""
    if warm:
        work()
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < 200):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def best_times(*works: Callable[[], object], rounds: int = 12) -> list[float]:
    """The shortest wall time of each, run in turn so that a busy spell slows all alike."""
    times = [[best_time(work, 0, warm=False) for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def show_time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def versus(job: str, ours: float, peer: str, theirs: float, target: float | None) -> Row:
    """A row for a speed ratio. The caller has checked that both give the same values."""
    ratio = theirs / ours
    measured = f"{show_time(ours)}, {ratio:.1f}x"
    wanted = "" if target is None else "no slower" if target == 1 else f"{target:g}x"
    # Calling the peer's own library ties with it, give or take the noise of timing.
    floor = 0.95 if target == 1 else target or 0
    return Row(job, measured, f"{peer} {show_time(theirs)}", wanted, ratio >= floor)


def eeg_like(n: int, sfreq: float = 250.0, seed: int = 0) -> NDArray[np.float64]:
    """Synthetic 1/f noise with a 10 Hz rhythm, about 20 µV strong."""
    rng = np.random.default_rng(seed)
    freqs = np.fft.rfftfreq(n, 1 / sfreq)
    shape = 1 / np.sqrt(np.maximum(freqs, 0.5)) + 1.5 * np.exp(-(((freqs - 10) / 1.0) ** 2))
    shape /= np.sqrt(1 + (freqs / 45) ** 4)
    x = np.fft.irfft(shape * (rng.normal(size=len(freqs)) + 1j * rng.normal(size=len(freqs))), n)
    return 20 * x / x.std()
