import numpy as np
import pytest

from compute.spectral.fdm_bispectrum import third_cumulant
from compute.spectral.fdm_modes2d import find_modes_2d


def test_planted_modes_come_back_even_where_they_share_a_frequency():
    t = np.arange(64) / 128
    planted = [(10.0, 6.0, 0.5, 2.0, 1.0), (10.6, 6.0, 1.0, 2.0, 0.5), (21.0, 13.0, 0.0, 0.0, 0.2)]
    half = sum(
        d * np.outer(np.exp(-(2j * np.pi * f1 + g1) * t), np.exp(-(2j * np.pi * f2 + g2) * t))
        for f1, f2, g1, g2, d in planted
    )
    modes = find_modes_2d(half + half.T, 128, 1, 40, 1e-8)
    found = np.column_stack([modes.f1, modes.f2, modes.decay1, modes.decay2, modes.amplitude / 8])
    np.testing.assert_allclose(found, planted, atol=1e-6)


def test_a_coupled_triad_in_noise_is_the_strongest_mode():
    rng, t = np.random.default_rng(0), 2 * np.pi * np.arange(512) / 128
    x = np.concatenate(
        [
            np.cos(6 * t + a) + 0.8 * np.cos(10 * t + b) + 0.5 * np.cos(16 * t + a + b)
            for a, b in rng.uniform(0, 2 * np.pi, (64, 2))
        ]
    )
    modes = find_modes_2d(third_cumulant(x + rng.normal(0, 0.5, len(x)), 512, 64), 128, 1, 40, 1e-3)
    assert (modes.f1[0], modes.f2[0], modes.amplitude[0]) == pytest.approx((10, 6, 0.4), abs=0.03)
    assert modes.amplitude[1:].max() < modes.amplitude[0] / 3
