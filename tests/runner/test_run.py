import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biotui
from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from biotui.runner import blocks
from biotui.runner.plan import make_request
from biotui.runner.run import run_analysis
from tests.awkward import AWKWARD, gap, mixed_rates, ordinary, signals


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(0.05, 4), st.floats(0.05, 4), st.floats(0, 3), st.integers(200, 20_000))
def test_blocks_give_what_reading_each_window_gives(window, step, start, size):
    rec = gap()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "BLOCK_SAMPLES", size)
        result = biotui.run("stats", rec, window=window, step=step, start=start)
    n = int(window * 128 + 1e-4)
    expected = [rec.read("C3", time)[:n].mean() for time in result.times]
    np.testing.assert_allclose(result.maps["mean"].values[1], expected, atol=1e-9)


def test_windows_start_afresh_after_a_gap():
    assert biotui.run("power", gap(), window=2).times.tolist() == [0, 2, 20, 22, 24]


def test_a_stretch_without_a_window_is_not_dropped_silently():
    assert "1 of 2 unbroken stretches are left out" in biotui.run("power", gap()).warnings[0]


def test_a_flag_without_effect_is_named():
    assert "--window has no effect" in biotui.run("spectrum", ordinary(), window=2).warnings[0]


def test_each_channel_is_measured_at_its_own_rate():
    means = biotui.run("stats", mixed_rates(), window=6).maps["mean"].values
    assert means[5].tolist() == pytest.approx(signals()[5, ::128].reshape(2, 6).mean(axis=1))


def test_missing_samples_spoil_only_their_windows():
    result = biotui.run("power", AWKWARD["missing samples"](), window=1)
    assert np.argwhere(np.isnan(result.maps["power"].values)).tolist() == [[0, 2], [1, 2]]
    assert result.warnings == ("undefined in 2 windows of Fp1, C3: missing samples",)
    assert result.to_dict()["maps"]["power"][0][2] is None


def test_a_short_span_is_one_window():
    result = biotui.run("power", ordinary())
    assert (result.times.tolist(), result.window) == ([0], 12)


def test_cancelling_stops_the_work_and_maps_fill_in_place():
    partial = []
    progress = Progress(lambda fraction, _: fraction and progress.cancel())
    request = make_request("higuchi", {"window": 1})
    with pytest.raises(Cancelled):
        run_analysis(ordinary(), request, progress, on_start=partial.append)
    assert 0 < np.isfinite(next(iter(partial[0].maps.values())).values).mean() < 1


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"start": 50}, "nothing lies between"),
        ({"window": -1}, "too low"),
        ({"window": "soon"}, "not a time"),
        ({"step": 1e-6, "window": 1}, "too many"),
        ({"channels": ["O3"]}, "no channel 'O3'"),
        ({"rwa": True}, "did you mean 'raw'"),
    ],
)
def test_a_bad_request_is_named(values, message):
    with pytest.raises(biotui.BiotuiError, match=message):
        biotui.run("power", ordinary(), **values)
