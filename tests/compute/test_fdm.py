import shutil
import subprocess

import numpy as np
import pytest

from compute.spectral.fdm import absorption, find_modes, fourier_amplitude, matrices
from tests.compute.synthetic_rhythms import close_pair


def damped(rows, n, sfreq):
    t = np.arange(n) / sfreq
    return sum(a * np.exp(-g * t) * np.cos(2 * np.pi * f * t + p) for f, g, a, p in rows)


def table(modes):
    return np.column_stack([modes.frequency, modes.decay, modes.amplitude, modes.phase])


def test_matrices_equal_the_double_sum():
    c, angles, n = (
        np.random.default_rng(0).normal(size=41),
        np.array([0.3, 0.7, 1.9]),
        np.arange(20),
    )
    powers = np.exp(1j * np.outer(angles, n))
    for p, u in enumerate(matrices(c, angles)[0]):
        np.testing.assert_allclose(u, powers @ c[n[:, None] + n + p] @ powers.T, atol=1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_planted_modes_come_back_once_across_tiles(seed):
    rng = np.random.default_rng(seed)
    limits = (1, 120), (-0.3, 1.5), (0.2, 2), (-3, 3)
    rows = np.column_stack([rng.uniform(*pair, 12) for pair in limits])
    rows = rows[np.argsort(rows[:, 0])]
    found = table(find_modes(1e-12 * (damped(rows, 2048, 256) + 500), 256, 0.5, 125))
    found[:, 2] *= 1e12
    np.testing.assert_allclose(found[found[:, 2] > 1e-3], rows, atol=1e-4)


def test_a_mode_on_the_border_of_two_tiles_is_reported_once():
    modes = find_modes(damped([(30, 0, 1, 0)], 1024, 256), 256, 20, 40)
    assert modes.frequency == pytest.approx([30])


def test_absorption_parts_what_the_fft_cannot():
    x, freqs = close_pair(), np.linspace(9.5, 10.9, 281)
    lines = absorption(find_modes(x, 256, 5, 15), freqs, 1, 0.05)
    for spectrum, n_peaks in ((lines, 2), (fourier_amplitude(x, 256, freqs), 1)):
        assert np.sum(np.diff(np.sign(np.diff(spectrum))) < 0) == n_peaks


@pytest.mark.parametrize("keep_phase", [False, True])
def test_a_lone_line_has_the_shape_of_the_fourier_transform(keep_phase):
    x, freqs = damped([(40, 6, 2, 1.0)], 1024, 256), np.linspace(37, 43, 25)
    t = np.arange(1024) / 256
    transform = 2 / 1024 * np.exp(-2j * np.pi * np.outer(freqs, t)) @ x
    expected = (transform * np.exp(-1j * (not keep_phase))).real
    ours = absorption(find_modes(x, 256, 30, 50), freqs, 4, 0.01, keep_phase)
    np.testing.assert_allclose(ours, expected, atol=0.03 * expected.max())


@pytest.mark.skipif(not shutil.which("harminv"), reason="harminv is not installed")
def test_agrees_with_harminv():
    x = damped([(10, 0.5, 1, 0.3), (10.4, 1, 0.7, -1), (23, 2, 0.4, 2)], 512, 256)
    command = ["harminv", "-t", str(1 / 256), "-F", "-Q", "1", "-a", "0.01", "5-30"]
    text = "\n".join(map(repr, x.tolist()))
    printed = subprocess.run(command, input=text, text=True, capture_output=True, check=True).stdout
    theirs = np.loadtxt(printed.splitlines()[1:], delimiter=",")[:, [0, 1, 3, 4]]
    theirs = theirs[theirs[:, 0] > 0]
    # harminv lists each half of a cosine, with the phase of exp(-i w t).
    np.testing.assert_allclose(table(find_modes(x, 256, 5, 30)), theirs * [1, 1, 2, -1], atol=2e-3)
