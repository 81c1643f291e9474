import numpy as np
import pytest

import biotui
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.recording import from_arrays
from biotui.runner.run import detail_page
from tests.compute.synthetic_rhythms import night


def onset(x, sfreq=128, **params):
    return biotui.run("sleep-onset", from_arrays([x], sfreq), **params).summary["onset"]


@pytest.mark.parametrize("sfreq", [100, 128, 200, 256, 500])
def test_a_sine_of_6_hz_fills_half_of_theta_at_any_rate(sfreq):
    rec = from_arrays([np.sin(2 * np.pi * 6 * np.arange(60 * sfreq) / sfreq)], sfreq)
    result = biotui.run("occupancy", rec, window=10, step=5)
    np.testing.assert_allclose(result.maps["theta"].values, np.full((1, 11), 0.5), atol=0.01)
    assert result.summary["peak_length"] == 11
    by_frequency = detail_page(rec, result, 0, 3).figures[1].series[0]
    assert by_frequency.x[by_frequency.y.argmax()] == pytest.approx(128 / 22)


def test_symbols_and_custom_bands():
    rec = from_arrays([np.tile([0.0, 1, 2, 3, 4, 5, 6, 3], 640)], 128)
    for symbol, expected in ((0, [0.25, 0]), (1, [0, 0.75])):
        maps = biotui.run("occupancy", rec, symbol=symbol, bands="2-3,rise=6").maps
        found = [maps[name].values.mean() for name in ("runs_2_3", "rise")]
        assert found == pytest.approx(expected, abs=0.01)
    with pytest.raises(BiotuiError, match="not a range of run lengths"):
        biotui.run("occupancy", rec, bands="9-3")


def test_bands_keep_their_frequencies_at_another_rate():
    rec = from_arrays([np.sin(2 * np.pi * 6 * np.arange(10240) / 256)], 256)
    theta = biotui.run("occupancy", rec, rate=256).maps["theta"].values
    np.testing.assert_allclose(theta, 0.5, atol=0.01)


def test_a_mostly_flat_window_gets_its_reason():
    x = night(("W", 60))
    x[:2000] = 0
    assert biotui.run("occupancy", from_arrays([x], 128)).warnings == (
        "undefined in 1 window of #1: mostly flat or tied signal",
    )


@pytest.mark.parametrize("sfreq", [50, 100, 200, 256, 500])
def test_onset_at_any_rate_with_coarse_steps(sfreq):
    x = night(("W", 310), ("S", 300), sfreq=sfreq)
    assert onset(np.round(x), sfreq) == pytest.approx(310, abs=10)


def test_awake_burst_and_reversed_have_no_onset():
    assert onset(night(("W", 300), ("S", 60), ("W", 300))) is None
    assert onset(night(("S", 300), ("W", 300))) is None


@pytest.fixture(scope="module")
def front_first():
    delays = {"Fz": 0, "Cz": 30, "Pz": 60, "Oz": 90}
    rows = [night(("W", 300 + d), ("S", 400 - d), seed=d) for d in delays.values()]
    return from_arrays([*rows, np.zeros(len(rows[0]))], 128, [*delays, "T7"], "µV")


def test_who_leads_and_the_three_heads(front_first):
    result = biotui.run("sleep-onset", front_first)
    own = [row["onset"] for row in result.tables["channels"]]
    assert own[:4] == pytest.approx([300, 330, 360, 390], abs=8)
    assert own[4] is None
    before, at, after = result.arrays["onset_maps"][:, :4]
    assert (after > 2 * before).all()
    assert at[0] > 2 * at[3]


def test_moving_the_onset_moves_the_heads(front_first):
    result = biotui.run("sleep-onset", front_first, onset="1:40")
    assert result.summary["onset"] == 100
    assert 320 < result.summary["detected_onset"] < 370
    assert np.isnan(result.arrays["onset_maps"][0]).all()
    with pytest.raises(BiotuiError, match="outside the span"):
        biotui.run("sleep-onset", front_first, onset=5000)


@pytest.mark.parametrize(
    "labels", [("Sleep stage W", "Sleep stage 1", "Sleep stage 2"), ("Wake", "N1", "Stage N2")]
)
def test_a_hypnogram_is_overlaid(front_first, labels):
    events = [Event(at, 0, label) for at, label in zip((0, 300, 420), labels, strict=True)]
    result = biotui.run("sleep-onset", front_first.with_events([*events, Event(9, 0, "2")]))
    assert (result.summary["scored_onset"], result.summary["scored_stage2"]) == (300, 420)
    assert result.pages[0].figures[-1].title == "Attached hypnogram"


@pytest.mark.parametrize(
    ("name", "sfreq", "stage1", "stage2"),
    [("excerpt1", 100, 180, 280), ("excerpt4", 200, 340, 440)],
)
def test_real_nights_agree_with_their_experts(data, name, sfreq, stage1, stage2):
    x = np.loadtxt(data / "sleep" / f"{name}.txt", skiprows=1)
    hum = x.std() * np.sin(2 * np.pi * 49.9 * np.arange(len(x)) / sfreq)
    hiss = 0.25 * x.std() * np.random.default_rng(0).normal(size=len(x))
    for changed in (x, -1e-6 * x, x + hum, x + hiss, np.round(x / 2), x[: 800 * sfreq]):
        assert stage1 - 60 <= onset(changed, sfreq) <= stage2 + 120
    assert stage1 - 60 <= onset(x, sfreq, pre="resample:50") <= stage2 + 120
    for params in ({"start": 7}, {"start": 93}, {"window": 30}, {"window": 10, "step": 5}):
        assert stage1 - 60 <= onset(x, sfreq, **params) <= stage2 + 120
    assert not biotui.run("sleep-onset", from_arrays([x + 2 * hiss], sfreq)).summary["sure"]
    assert onset(x[660 * sfreq : 870 * sfreq], sfreq) is None


def test_the_awake_control_has_none(data):
    from scipy.io import loadmat

    x = loadmat(data / "sleep" / "SC4001E0-PSG_edfm.mat")["val"][0].astype(float)
    for pre in ((), "lowpass:22", "band:0.3-30", "band:0.5-35", "resample:50"):
        assert onset(x, 100, pre=pre) is None
    narrow = biotui.run("sleep-onset", from_arrays([x], 100), pre="lowpass:22")
    assert not narrow.summary["sure"]
    assert any("use no low-pass" in warning for warning in narrow.warnings)
    blinking = biotui.open(data / "edf" / "short_psg.edf").read("Fpz-Cz")
    assert onset(np.concatenate([x[:30_000] * 393 / 4095, blinking, blinking]), 100) is None


def test_a_bad_span_keeps_the_time_axis_and_an_onset_behind_one_is_unsure():
    rec = from_arrays([night(("W", 400), ("S", 400))], 128, ["C3"], "µV")
    early = biotui.run("sleep-onset", rec.with_events([Event(100, 120, "BAD_movement")]))
    assert early.summary["onset"] == pytest.approx(400, abs=8)
    assert early.summary["sure"]
    hidden = biotui.run("sleep-onset", rec.with_events([Event(340, 120, "BAD_movement")]))
    assert hidden.summary["onset"] == pytest.approx(460, abs=20)
    assert not hidden.summary["sure"]
    glimpsed = biotui.run("sleep-onset", rec.with_events([Event(420, 150, "BAD_movement")]))
    assert not glimpsed.summary["sure"]


def test_a_given_threshold_decides_alone():
    x = night(("W", 300), ("S", 300))
    found = biotui.run("sleep-onset", from_arrays([x], 128)).summary
    assert onset(x, threshold=found["threshold"]) == pytest.approx(300, abs=10)
    assert onset(x, threshold=0.5) is None


def test_a_whole_night_and_recordings_that_start_asleep(cases):
    result = biotui.run("sleep-onset", cases / "sleep" / "night018.edf")
    scored = np.repeat((cases / "sleep" / "night018_stages.txt").read_text().split(), 3)
    assert np.mean(result.arrays["asleep"] == (scored[1::2] != "W")) > 0.88
    assert 5820 <= result.summary["onset"] <= 7260
    x = np.loadtxt(cases / "sleep" / "excerpt3.txt.gz", skiprows=1)
    summary = biotui.run("sleep-onset", from_arrays([x], 50)).summary
    assert (summary["starts_asleep"], summary["onsets"]) == (True, [])
