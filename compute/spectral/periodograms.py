"""Welch's sums for long jobs: four segments go from taper to power without leaving the cache.

Numpy's transform spends half its time copying, and each step around it is another pass. Here two
segments are the real and imaginary part of one complex transform, since
|Z(k)|² + |Z(-k)|² = 2 (|X(k)|² + |Y(k)|²), and two such transforms share the lanes. Internal.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from compute.arrays import Array
from compute.jit import REORDER, kernel
from compute.lanes import LANES, gathered, load, store, turned

_COS_72, _COS_144 = np.cos(0.4 * np.pi), np.cos(0.8 * np.pi)
_SIN_72, _SIN_144, _SIN_120 = np.sin(0.4 * np.pi), np.sin(0.8 * np.pi), 0.75**0.5


def summed_power(series: Array, taper: Array, radices: tuple[int, ...]) -> Array:
    """Rows x frequencies: |X|² over segments that overlap by half, whose length has `radices`."""
    total = np.empty((len(series), len(taper) // 2 + 1))
    _sum_rows(np.ascontiguousarray(series), taper, *_plan(radices), total)
    return total


@lru_cache(maxsize=8)
def _plan(radices: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """The radices, each butterfly's roots of unity, and where each frequency ends up."""
    spans = np.cumprod(radices[::-1])[::-1]
    turns = [np.arange(span // radix) / span for span, radix in zip(spans, radices, strict=True)]
    roots = np.exp(2j * np.pi * np.outer(np.concatenate(turns), np.arange(1, 5)))
    return np.array(radices), roots, np.arange(spans[0]).reshape(radices).T.ravel()


@kernel(fastmath={"contract"})
def _sum_rows(
    series: Array, taper: Array, radices: Array, roots: Array, places: Array, total: Array
) -> None:
    n = len(taper)
    hop = n - n // 2
    work, power, silence = np.empty((n, LANES)), np.empty((n, LANES)), np.zeros(n)
    last = series.shape[1] - n
    for row in range(len(series)):
        x = series[row]
        for k in range(n):
            store(power, k, gathered(0.0, 0.0, 0.0, 0.0))
        for at in range(0, last + 1, LANES * hop):
            a = x[at:]
            b = x[at + hop :] if at + hop <= last else silence
            c = x[at + 2 * hop :] if at + 2 * hop <= last else silence
            d = x[at + 3 * hop :] if at + 3 * hop <= last else silence
            means = gathered(_mean(a, n), _mean(b, n), _mean(c, n), _mean(d, n))
            for t in range(n):
                store(work, t, taper[t] * (gathered(a[t], b[t], c[t], d[t]) - means))
            _transform(work, radices, roots)
            for k in range(n):
                store(power, k, load(power, k) + load(work, k) * load(work, k))
        for k in range(total.shape[1]):
            both = 0.0
            for lane in range(LANES):
                both += power[places[k], lane] + power[places[-k], lane]
            total[row, k] = both / 2


@kernel(fastmath=REORDER)
def _mean(x: Array, n: int) -> float:
    total = 0.0
    for t in range(n):
        total += x[t]
    return total / n


@kernel(fastmath={"contract"})
def _transform(z: Array, radices: Array, roots: Array) -> None:
    """Cooley and Tukey's, by decimation in frequency and in place."""
    span, used = len(z), 0
    for radix in radices:
        step = span // radix
        for first in range(0, len(z), span):
            for j in range(step):
                at, w = first + j, np.uint64(used + j)
                a, b = load(z, at), load(z, at + step)
                if radix == 4:
                    c, d = load(z, at + 2 * step), load(z, at + 3 * step)
                    store(z, at, (a + c) + (b + d))
                    store(z, at + step, _over((a - c) + turned(b - d), roots[w, 0]))
                    store(z, at + 2 * step, _over((a + c) - (b + d), roots[w, 1]))
                    store(z, at + 3 * step, _over((a - c) - turned(b - d), roots[w, 2]))
                elif radix == 5:
                    c, d, e = load(z, at + 2 * step), load(z, at + 3 * step), load(z, at + 4 * step)
                    near = a + _COS_72 * (b + e) + _COS_144 * (c + d)
                    far = a + _COS_144 * (b + e) + _COS_72 * (c + d)
                    p = turned(_SIN_72 * (b - e) + _SIN_144 * (c - d))
                    q = turned(_SIN_144 * (b - e) - _SIN_72 * (c - d))
                    store(z, at, a + (b + e) + (c + d))
                    store(z, at + step, _over(near + p, roots[w, 0]))
                    store(z, at + 2 * step, _over(far + q, roots[w, 1]))
                    store(z, at + 3 * step, _over(far - q, roots[w, 2]))
                    store(z, at + 4 * step, _over(near - p, roots[w, 3]))
                elif radix == 3:
                    c = load(z, at + 2 * step)
                    middle, p = a - 0.5 * (b + c), turned(_SIN_120 * (b - c))
                    store(z, at, a + (b + c))
                    store(z, at + step, _over(middle + p, roots[w, 0]))
                    store(z, at + 2 * step, _over(middle - p, roots[w, 1]))
                else:
                    store(z, at, a + b)
                    store(z, at + step, _over(a - b, roots[w, 0]))
        span, used = step, used + step


@kernel(fastmath={"contract"})
def _over(z: Any, root: complex) -> Any:
    return root.real * z + root.imag * turned(z)
