"""The nonlinear measures beside their fastest peers, on two cores, and on a whole head."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import biotui
import compute
from benchmarks.rows import Row, best_time, eeg_like, show_time, versus
from biotui.model.recording import Recording, from_arrays
from biotui.runner.threads import default_jobs
from compute.arrays import Array
from compute.complexity.matches import count_pairs
from compute.dynamics.embedding import Embedding
from compute.dynamics.lyapunov import rosenstein_curve
from compute.series import line_slope

SIZES = 1_000, 15_000, 150_000
TARGET_SIZE = 15_000
DELAY, THEILER, STEPS = 5, 25, 20
RADII = np.geomspace(0.1, 0.5, 10)


@dataclass(frozen=True)
class Contest:
    job: str
    ours: Callable[[Array], Any]
    peer: str
    theirs: Callable[[Array], Any]
    target: float
    largest: int = max(SIZES)
    """Beyond this size the peer is not run, for the reason in `why`."""
    why: str = ""


def contests() -> list[Contest]:
    import antropy

    def tolerance(x: Array) -> float:
        return 0.2 * float(x.std(ddof=1))

    def multiscale(x: Array) -> Array:
        means = (x[: len(x) // s * s].reshape(-1, s).mean(axis=1) for s in range(1, 21))
        r = tolerance(x)
        values = np.array([antropy.sample_entropy(y, tolerance=r) for y in means])
        return np.where(np.isinf(values), np.nan, values)

    def sample(x: Array) -> float:
        return antropy.sample_entropy(x, tolerance=tolerance(x))

    def approximate(x: Array) -> float:
        return antropy.app_entropy(x, tolerance=tolerance(x))

    def lempel_ziv(x: Array) -> float:
        return antropy.lziv_complexity(x > np.median(x))

    beside_antropy = [
        ("Sample entropy", compute.sample_entropy, sample, 60),
        ("Approximate entropy", compute.approximate_entropy, approximate, 40),
        ("Multiscale entropy, 20 scales", compute.multiscale_entropy, multiscale, 50),
        ("Lempel-Ziv", compute.lempel_ziv, lempel_ziv, 100),
        ("DFA", compute.dfa, antropy.detrended_fluctuation, 10),
        ("Permutation entropy, order 3", compute.permutation_entropy, antropy.perm_entropy, 8),
        ("Higuchi", compute.higuchi, antropy.higuchi_fd, 3),
    ]
    return [
        *(Contest(job, ours, "antropy", theirs, x) for job, ours, theirs, x in beside_antropy),
        Contest(
            "Correlation sums, m=1..10, 10 radii of 0.1-0.5 SD",
            lambda x: count_pairs(x, RADII * x.std(), 10, DELAY),
            "scipy cKDTree",
            pairs_by_tree,
            100,
            TARGET_SIZE,
            "would take many minutes",
        ),
        Contest(
            "Rosenstein exponent, m=5",
            rosenstein,
            "neurokit2",
            rosenstein_by_matrix,
            40,
            TARGET_SIZE,
            "would need 180 GB",
        ),
    ]


def pairs_by_tree(x: Array) -> Array:
    from scipy.spatial import cKDTree

    from compute.dynamics.neighbours import embed

    counts = []
    for m in range(1, 11):
        tree = cKDTree(embed(x, m, DELAY))
        counts.append((tree.count_neighbors(tree, RADII * x.std(), p=math.inf) - tree.n) // 2)
    return np.column_stack(counts)


def rosenstein(x: Array) -> float:
    curve = rosenstein_curve(x / x.std(), Embedding(5, DELAY, THEILER), STEPS)
    return line_slope(np.arange(float(STEPS)), curve)


def rosenstein_by_matrix(x: Array) -> float:
    import neurokit2

    settings = {"delay": DELAY, "dimension": 5, "separation": THEILER, "len_trajectory": STEPS}
    return neurokit2.complexity_lyapunov(x, **settings)[0]


def contest_rows(contest: Contest) -> Iterator[Row]:
    contest.theirs(eeg_like(min(SIZES)))
    for n in SIZES:
        x, job = eeg_like(n), f"{contest.job}, {n:,} samples"
        value = contest.ours(x)
        ours = best_time(partial(contest.ours, x), 0.5, warm=False)
        if n > contest.largest:
            yield Row(job, show_time(ours), f"{contest.peer} {contest.why}", "", True)
            continue
        started = time.perf_counter()
        expected = contest.theirs(x)
        theirs = time.perf_counter() - started
        for _ in range(5 * (theirs < 1)):  # In turn, so that a busy spell slows both.
            theirs = min(theirs, best_time(partial(contest.theirs, x), 0.1, warm=False))
            ours = min(ours, best_time(partial(contest.ours, x), 0.1, warm=False))
        np.testing.assert_allclose(value, expected, rtol=1e-7, err_msg=job)
        yield versus(job, ours, contest.peer, theirs, contest.target if n == TARGET_SIZE else None)


def whole_head(minutes: int = 10) -> Recording:
    """The BioS workload: 148 channels at 250 Hz."""
    return from_arrays([eeg_like(minutes * 15_000, seed=seed) for seed in range(148)], 250.0)


def map_times(name: str, rec: Recording, **selection: Any) -> Array:
    """The best times on one and two threads, taken in turn: a shared machine's speed drifts."""
    biotui.run(name, rec, rec.channels[0].name, window=60, stop=60)

    def timed(jobs: int) -> float:
        started = time.perf_counter()
        result = biotui.run(name, rec, window=60, jobs=jobs, **selection)
        assert any(np.isfinite(m.values).all() for m in result.maps.values()), result.warnings
        return time.perf_counter() - started

    return np.min([(timed(1), timed(2)) for _ in range(5)], axis=0)


def map_rows() -> Iterator[Row]:
    rec = whole_head()
    few = {"channels": [channel.name for channel in rec.channels[:32]], "stop": 60}
    maps: list[tuple[str, dict[str, Any]]] = [
        ("sample-entropy", {}),
        ("diva", {}),
        ("dimension", few),
        ("lyapunov", {"stop": 60}),
    ]
    for name, selection in maps:
        one, two = map_times(name, rec, **selection).tolist()
        if not selection:
            job = f"BioS workload, `{name}`: 148 channels x 10 min at 250 Hz, two cores"
            yield Row(job, show_time(two), "", "under 5 s", two < 5)
        if default_jobs() > 1:
            size = (
                f"{len(selection.get('channels', rec.channels))} channels x 1 min"
                if selection
                else "BioS workload"
            )
            measured, alone = f"{show_time(two)}, {one / two:.2f}x", f"one core {show_time(one)}"
            yield Row(f"Two cores, `{name}`, {size}", measured, alone, "1.7x", one / two >= 1.7)


def rows() -> Iterator[Row]:
    with warnings.catch_warnings():
        # At 1,000 samples a coarse scale may have no matches, for the peer as for us.
        warnings.simplefilter("ignore", compute.UndefinedWarning)
        for contest in contests():
            yield from contest_rows(contest)
    yield from map_rows()
