import numpy as np

from biotui.steps.excerpts import excerpts
from tests.steps.builders import broken, eeg


def test_excerpts_are_bounded_spread_and_never_cross_a_break():
    rng = np.random.default_rng(0)
    for _ in range(30):
        counts = rng.integers(1, 9000, 12).tolist()
        stretches = [(100 * k, n) for k, n in enumerate(counts)]
        channel = broken(eeg(np.zeros((1, sum(counts)))), stretches).channels[0]
        budget, end = int(rng.integers(3000, 90_000)), channel.runs[-1].last
        parts = excerpts(channel, 0, end, budget)
        assert min(budget - 32, sum(counts)) <= sum(b - a for a, b in parts) <= budget
        assert (parts[0][0], parts[-1][1]) == (0, end) and (np.diff(np.ravel(parts)) >= 0).all()
        assert all(any(r.first <= a < b <= r.last for r in channel.runs) for a, b in parts)
