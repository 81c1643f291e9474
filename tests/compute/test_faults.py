import numpy as np
import pytest

from compute.quality.faults import flat_tops, hold_missing, sharp_jumps, standstills


def test_holes_take_the_sample_before_them():
    rows = np.array([[np.nan, 1, np.inf, 1e300, 4], [np.nan] * 5, [1, 2, 3, 4, 5]])
    missing = hold_missing(rows)
    assert rows.tolist() == [[1, 1, 1, 1, 4], [0] * 5, [1, 2, 3, 4, 5]]
    assert missing.sum(axis=1).tolist() == [3, 5, 0]


@pytest.mark.parametrize("length", [7, 8, 9, 100])
def test_a_standstill_is_found_to_the_sample(length):
    rows = np.random.default_rng(0).normal(size=(2, 500))
    rows[1, 200 : 200 + length] = 0
    found = np.argwhere(standstills(rows, np.array([8, 8]))).tolist()
    assert found == [[1, 200 + i] for i in range(length) if length >= 8]


def test_a_coarse_signal_needs_a_longer_standstill():
    coarse = np.round(np.cumsum(np.random.default_rng(0).normal(size=(1, 20_000)), axis=1) / 2)
    assert not standstills(coarse, np.array([8])).any()
    coarse[0, 1000:1200] = 0.5
    assert standstills(coarse, np.array([8])).sum() == 200


def tops(x):
    return flat_tops(x[None], x.max(keepdims=True), x.min(keepdims=True))[0]


def test_flat_tops_counts_what_was_cut_off():
    wave = np.sin(np.linspace(0, 20, 500))
    assert tops(np.minimum(wave, 0.7)) == (wave >= 0.7).sum()
    assert tops(np.sign(wave - 0.1)) == 0


@pytest.mark.parametrize("steps", [5, 20, 77.3, 1000])
def test_a_rounded_peak_is_no_flat_top(steps):
    assert tops(np.round(steps * np.sin(np.linspace(0, 6, 2000)))) == 0


def test_sharp_jumps_takes_a_spike_and_leaves_a_burst():
    x = np.random.default_rng(0).normal(size=(3, 250))
    x[1, 100:] += 40
    x[2, 100:150] *= 20
    size, place = sharp_jumps(np.abs(np.diff(x)), 9)
    assert size == pytest.approx([0, 40, 0], abs=4)
    assert place[1] == 99
