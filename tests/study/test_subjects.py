import numpy as np
import pytest

import biotui
from biotui.cli.main import main
from biotui.export.signals import export_signals
from biotui.model.figures import Heads
from biotui.study.api import compare_with_defaults
from biotui.study.overview import study_overview
from tests.study.planted import POWER, plant, recipe

SLEEP = "sample_data/sleep_eeg.edf"


def batch(folder, text):
    assert (
        main(["batch", str(recipe(folder, text)), str(folder / "in"), "-o", str(folder / "s.h5")])
        == 0
    )
    return folder / "s.h5"


def test_subjects_line_up_at_their_own_onsets(tmp_path, pytestconfig):
    rec = biotui.open(pytestconfig.rootpath / SLEEP)
    (tmp_path / "in").mkdir()
    names = ["Fz", "C3", "C4", "O1"]
    cuts = {"a": (0, 600, names), "b": (100, 600, names[:0:-1]), "awake": (0, 280, names)}
    for name, (start, stop, channels) in cuts.items():
        export_signals(rec, tmp_path / f"in/{name}.edf", channels=channels, start=start, stop=stop)
    result = study_overview(batch(tmp_path, '[[run]]\nanalysis = "sleep-onset"\n'))
    (first, second), lags = result.arrays["onset_theta"], result.arrays["onset_lags"]
    assert result.arrays["onsets"] == pytest.approx([300, 200], abs=20)
    assert np.isnan(second[0]).all() and np.isnan(second[1, lags < -220]).all()
    np.testing.assert_allclose(second[1:, lags > -180], first[1:, lags > -180], atol=0.02)
    assert first[:, lags > 20].mean() > 3 * first[:, lags < -20].mean()
    assert any("awake.edf" in warning for warning in result.warnings)
    (heads,) = (f for page in result.pages for f in page.figures if isinstance(f, Heads))
    assert heads.labels[::3] == ("Mean", "a.edf", "b.edf") and heads.values.shape == (9, 4)


def test_a_comparison_shows_every_subject_and_each_group_s_attractors(tmp_path):
    powers = {"low/a": 1, "low/b": 2, "high/c": 50, "high/d": 72}
    for name, power in powers.items():
        plant(tmp_path / f"in/{name}.edf", power * np.arange(1, 7))
    study = batch(tmp_path, POWER + '[[run]]\nanalysis = "attractor"\nchannels = ["Fp1"]\n')
    result = compare_with_defaults(study, "{group}/{subject}.edf", {}, None)
    pages = {page.title: page.figures for page in result.pages}
    high, low = pages["Every subject"][0].series
    np.testing.assert_allclose(low.y, np.outer(range(1, 7), [1, 2]).ravel(), rtol=1e-3)
    assert high.label == "high" and high.x.round().tolist() == np.repeat(range(6), 2).tolist()
    assert [f.title for f in pages["Attractors of high in 3D"]] == ["c", "d"]
    for figure, size in zip(pages["Attractors of low in 2D"], (2**0.5, 2), strict=True):
        assert figure.coordinates.max() == pytest.approx(size, rel=0.02)
        assert figure.limits == pytest.approx((-12, 12), rel=0.02)
