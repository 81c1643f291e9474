import numpy as np
import pytest

from compute.dynamics.diva import MOST_PAIRS, Divergence, Starts, divergence
from compute.undefined import Undefined
from tests.compute import naive
from tests.compute.systems import awkward, logistic, noise, resonance, sine

SIGNALS = awkward(600)


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("reference", ["each", "first"])
def test_the_curve_matches_its_twin(name, reference):
    x = SIGNALS[name][150:]
    found = divergence(x, 20, Starts(0.05, 0.3, 0.9, 5, reference))
    curve, pairs = naive.divergence(x, 20, 0.05, 0.3, 0.9, 5, reference == "first")
    # Slopes are compared in fine steps, so a pair at the very limit may fall either way.
    assert found.pairs == pytest.approx(pairs, abs=2)
    assert found.curve == pytest.approx(curve, rel=1e-5 if found.pairs == pairs else 5e-3)


@pytest.mark.parametrize("n", [2_000, 10_000, 50_000])
def test_known_answers(n):
    chaos = divergence(logistic(n), 256)
    assert chaos.d_inf == pytest.approx(4 / np.pi**2, rel=0.02)
    assert chaos.exponent().rate == pytest.approx(np.log(2), rel=0.1)
    assert chaos.exponent("folding").rate == pytest.approx(np.log(2), rel=0.15)
    assert chaos.pairs <= MOST_PAIRS
    assert divergence(3 * noise(n), 256).d_inf == pytest.approx(6 / np.sqrt(np.pi), rel=0.03)
    for period in (25, 10 * np.pi):
        regular = divergence(sine(n, period), 256)
        assert regular.d_inf < 0.03
        assert abs(regular.exponent().rate) < 1e-3


def test_the_folding_fit_recovers_its_own_law():
    curve = [1e-3]
    for _ in range(99):
        curve.append(1.3 * curve[-1] - 0.3 * curve[-1] ** 2)
    rise = Divergence(np.array(curve), 100, 1.0, 50, 1.0, curve[0]).exponent("folding")
    assert rise.rate == pytest.approx(np.log(1.3))
    assert rise.fitted == pytest.approx(curve[: len(rise.fitted)])


def test_quantising_hardly_changes_lambda():
    x = resonance(15_000) / resonance(15_000).std()
    rates = [divergence(np.round(x * steps)).exponent().rate for steps in (30, 50, 1e6)]
    assert rates == pytest.approx([rates[-1]] * 3, rel=0.2)


@pytest.mark.parametrize("scale", [1e-15, 1e-6, 1e3])
def test_the_unit_only_scales_the_distance(scale):
    x = np.round(resonance(4000))
    one, other = divergence(x), divergence(x * scale)
    assert other.pairs == one.pairs
    assert other.d_inf / scale == pytest.approx(one.d_inf)
    assert other.exponent().rate == pytest.approx(one.exponent().rate)


@pytest.mark.parametrize(
    ("x", "starts", "reason"),
    [
        (noise(100), Starts(), "too short"),
        (np.sign(noise(3000)), Starts(), "heavily tied"),
        (noise(3000), Starts(x0=9), "too few trajectories"),
    ],
)
def test_no_curve_has_a_reason(x, starts, reason):
    with pytest.raises(Undefined, match=reason):
        divergence(x, 100, starts)
