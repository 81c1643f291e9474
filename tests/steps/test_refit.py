"""A choice of components outlasts a change of the fit."""

import re

import numpy as np
import pytest

import biotui
from biotui.model.channel import Event
from biotui.steps.refit import apply_again
from tests.steps.builders import eeg, everything, with_artifacts


def two_artefacts():
    """The second is the stronger only through a burst in the first ten seconds."""
    rng = np.random.default_rng(0)
    sources, maps = rng.laplace(size=(4, 7680)), np.linalg.qr(rng.normal(size=(8, 4)))[0]
    sources *= [[3], [2], [1], [0.5]]
    sources[1, :1280] *= 6
    return eeg(maps @ sources), sources, maps


def test_a_new_bad_span_changes_the_number_but_not_what_is_removed():
    rec, sources, maps = two_artefacts()
    old = biotui.preprocess(rec, "ica:0")
    marked = rec.with_events([Event(0, 10, "BAD_")])
    new, news = apply_again(marked, old.origin.steps, old)
    assert new.origin.steps == ("ica:1",) and news == "ica:0 is ica:1 in the new fit"
    removed = everything(rec) - everything(new)
    assert np.corrcoef(maps[:, 1] @ removed, sources[1])[0, 1] > 0.99
    assert apply_again(marked, new.origin.steps, new)[1] == ""


def test_a_component_that_is_gone_removes_no_other():
    rec, sources, maps = two_artefacts()
    sources[1, 1280:] = 0
    rec = eeg(maps @ sources)
    old = biotui.preprocess(rec, ["ica:0", "detrend"])
    new, news = apply_again(rec.with_events([Event(0, 10, "BAD_")]), old.origin.steps, old)
    assert new.origin.steps == ("detrend",) and "nothing like 0" in news


def test_a_result_and_an_export_say_what_a_number_removed(tmp_path):
    rec, _, maps = two_artefacts()
    strongest = rec.channels[np.abs(maps[:, 2]).argmax()].name
    told = f"ica:2: removes 1 component: 2 (muscle, strongest at {strongest}); if the marks"
    assert any(text.startswith(told) for text in biotui.run("spectrum", rec, pre="ica:2").warnings)
    with pytest.warns(UserWarning, match=re.escape(told)):
        biotui.save(biotui.preprocess(rec, "ica:2"), tmp_path / "clean.h5")


@pytest.mark.parametrize("step", ["ica", "ica:eyes"])
def test_a_kind_that_removes_nothing_says_so(step):
    (warning,) = biotui.run("power", two_artefacts()[0], pre=step).warnings
    assert warning.startswith(f"{step}: no component is of that kind, so nothing changed")
    assert not biotui.run("power", eeg(with_artifacts()[0]), pre=step).warnings


def test_numbers_are_spelled_out_even_if_they_are_eyes_or_heart():
    rec = eeg(with_artifacts()[0])
    found = biotui.run("ica", rec, n_components=8, iclabel=False).summary
    (blink,), (heart,) = found["blink"], found["heartbeat"]
    (one,) = biotui.run("power", rec, pre=f"ica:{blink}:n_components=8").warnings
    assert f"{blink} (blink, strongest at Fp" in one and f"but not {heart} (heartbeat); if" in one
    (both,) = biotui.run("power", rec, pre=found["removal_step"]).warnings
    assert "removes 2 components" in both and "again" not in both


def test_a_fit_that_keeps_bad_spans_follows_an_earlier_fit_that_skips_them():
    rec, steps = two_artefacts()[0], ("ica:0", "ica:0:bad_spans=keep")
    everything(rec, *steps)
    marked = rec.with_events([Event(0, 10, "BAD_")])
    unseen = two_artefacts()[0].with_events(marked.events)
    np.testing.assert_allclose(everything(marked, *steps), everything(unseen, *steps), atol=1e-9)
