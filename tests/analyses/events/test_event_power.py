import mne
import numpy as np
import pytest

import biotui
from biotui.model.channel import Event
from tests.analyses.events.planted import experiment, with_events

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:(biotui|compute)")


def rhythmic(after, sfreq=200.0):
    """10 Hz throughout, changed by `after(time since the event, the wave)` for 1.5 s."""
    rng = np.random.default_rng(1)
    onsets = np.round(2 + np.cumsum(rng.uniform(3, 3.4, 40)), 2)
    t = np.arange(round((onsets[-1] + 4) * sfreq)) / sfreq
    x = 10 * np.sin(2 * np.pi * 10 * t)
    for at in onsets:
        inside = (t >= at) & (t < at + 1.5)
        x[inside] = after(t[inside] - at, x[inside])
    data = np.array([x, 0 * x]) + rng.normal(size=(2, len(t))) * 0.3 + 5000
    return data, sfreq, [(at, "go") for at in onsets]


@pytest.mark.parametrize(("unit", "factor"), [("µV", 1.0), ("T", 1e-15)])
def test_half_the_amplitude_is_a_quarter_of_the_power(unit, factor):
    data, sfreq, events = rhythmic(lambda _, x: x / 2)
    rec = with_events(data * factor, sfreq, events, unit=unit)
    result = biotui.run("event-power", rec, baseline="-1,-0.4", band="10-10.5", measure_from=0.4)
    arrays = result.arrays
    assert arrays["power"].shape == (1, 2, len(arrays["frequencies"]), len(arrays["lags"]))
    assert (arrays["lags"][0], arrays["lags"][-1]) == (
        pytest.approx(-0.5, abs=0.015),
        pytest.approx(1, abs=0.015),
    )
    assert result.maps["change_go"].values[0, 0] == pytest.approx(-75, abs=0.5)
    assert result.maps["phase_coherence_go"].values[0, 0] < 0.35


def test_a_flicker_stands_out_and_keeps_its_phase():
    rec = with_events(*rhythmic(lambda t, x: x + 2 * np.sin(2 * np.pi * 25 * t)))
    settings = {"tmin": 0.25, "tmax": 1.25, "band": "24-26", "flicker": 25}
    result = biotui.run("event-power", rec, **settings)
    # A Hann window takes in 1.5 bins of noise.
    expected = 2**2 / 2 / (1.5 * 0.3**2 / 100)
    assert result.maps["snr_go"].values[:, 0] == pytest.approx([expected, 1], rel=0.35)
    assert result.maps["phase_coherence_go"].values[0, 0] > 0.98
    assert result.summary["baseline"][0] < -0.45


def test_power_and_phase_coherence_equal_mnes():
    data, events = experiment(n=12)
    ours = biotui.run("event-power", with_events(data, 200.0, events), event="a", tmax=0.1)
    freqs = ours.arrays["frequencies"]
    starts = [round(at * 200) - 200 for at, label in events if label == "a"]
    trials = np.array([data[:, at : at + 400] for at in starts]) - 100
    both = mne.time_frequency.tfr_array_morlet(
        trials, 200.0, freqs, freqs / 2, output="avg_power_itc"
    )
    power, coherence = both.real[..., 100:221], both.imag[..., 100:221]
    change = 100 * (power / power[..., :101].mean(axis=2, keepdims=True) - 1)
    np.testing.assert_allclose(ours.arrays["power"][0], change, atol=0.05)
    np.testing.assert_allclose(ours.arrays["phase_coherence"][0], coherence, atol=2e-3)


def test_six_runs_of_flicker(cases):
    rec = biotui.open(sorted(cases.glob("evoked/ssvep_run*")), consecutive=True)
    result = biotui.run("event-power", rec, ["Right AUX"], event="1,2", tmin=0.5, tmax=3)
    assert result.summary["peak_hz"] == pytest.approx([30, 20], abs=0.05)


def test_a_bad_span_beside_the_trials_is_told_on_any_channel():
    data, sfreq, events = rhythmic(lambda _, x: x)
    spans = [Event(at - 1.02, 0.5, "BAD_", "C3") for at, _ in events]
    warnings = biotui.run("event-power", with_events(data, sfreq, events + spans)).warnings
    assert "beside 40 trials, so power reads too low" in warnings[-1]
