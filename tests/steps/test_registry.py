import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biotui.model.errors import BiotuiError
from biotui.model.recording import Origin, from_arrays
from biotui.steps import apply_steps
from biotui.steps.registry import STEP_KINDS, make_step, parse_step
from tests.steps.builders import awkward, eeg, noise


@pytest.mark.parametrize(
    "text",
    [
        "band:1-40",
        "band:alpha",
        "highpass:1",
        "lowpass:40",
        "notch:50",
        "saturate:200:0",
        "reference:average",
        "resample:128",
        "bandstop:45-55",
        "detrend",
        "detrend:constant",
        "reference:A1,A2",
        "reference:bipolar",
        "reference:bipolar:Fp1-F7,F7-T7",
        "interpolate",
        "interpolate:Cz",
        "ica",
        "ica:0,3:seed=2",
        "band:0.5-30:method=fir:order=200:channels=O1,O2",
        "notch:60:harmonics=2",
        "saturate:1e-05:-3",
    ],
)
def test_canonical_text_is_kept(text):
    assert parse_step(text).text == text


@pytest.mark.parametrize(
    ("loose", "text"),
    [
        (" Band : 1.0 - 40 Hz", "band:1-40"),
        ("high-pass:cutoff=.5", "highpass:0.5"),
        ("ica:3,0,3", "ica:0,3"),
        ("saturate", "saturate:200:0"),
    ],
)
def test_loose_text_becomes_canonical(loose, text):
    assert parse_step(loose).text == text


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text(":,=% \t\n\xa0aA2µ-", min_size=1), min_size=1, max_size=3))
def test_any_label_survives_the_text(labels):
    for name in STEP_KINDS:
        step = make_step(name, {"channels": labels})
        assert parse_step(step.text) == step


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("bnad:1-40", "did you mean 'band'"),
        ("band:40-1", "lower edge first"),
        ("band:alfa", "alpha"),
        ("band:1-40:2", "one value too many"),
        ("band:1-40:order=99", "at most 16"),
        ("band:1-64", "Nyquist frequency, 64 Hz"),
        ("notch:64", "Nyquist"),
        ("highpass:0.0001", "resample first"),
        ("highpass:nan", "not a number"),
        ("lowpass:40:ordr=2", "did you mean 'order'"),
        ("saturate:200:zero", "interpolate"),
        ("reference:Zz", "no channel"),
        ("reference:bipolar:Fp1", "Fp1-F7"),
        ("ica:4", "choose from 0 to 3"),
        ("resample:0", "too low"),
    ],
)
def test_a_mistake_gets_its_remedy(text, remedy):
    with pytest.raises(BiotuiError, match=remedy):
        parse_step(text).apply(eeg(noise(4, 500)))


@pytest.mark.parametrize("case", awkward())
def test_defaults_give_samples_or_a_reason(case):
    rec, served = awkward()[case], 0
    for text in [
        *STEP_KINDS,
        "band:8-13:method=fir",
        "reference:bipolar",
        "saturate:1:interpolate",
    ]:
        try:
            after = parse_step(text).apply(rec)
            for channel in after.channels:
                x = after.read(channel.name)
                assert len(x) == channel.runs[-1].last and not np.isinf(x).any()
            served += 1
        except BiotuiError as error:
            assert "; " in str(error)
    assert served >= 5


def test_steps_are_lazy_and_recorded():
    class Unreadable:
        def read(self, indices, piece):
            raise AssertionError("read")

    rec = replace(eeg(noise(8, 500)), source=Unreadable())
    after = apply_steps(rec, STEP_KINDS)
    assert [text.split(":")[0] for text in after.origin.steps] == list(STEP_KINDS)


def test_the_origin_remembers_bad_channels_that_a_step_mends():
    rec = replace(eeg(noise(8, 500)).with_bad(["F3"]), origin=Origin(("a.edf",)))
    assert apply_steps(rec, ["interpolate"]).origin.options == {"bad": ("F3",)}


def test_triggers_are_never_filtered():
    rec = from_arrays(noise(3, 500), 128, ["Cz", "Pz", "Status"])
    after = apply_steps(rec, ["band:1-40", "detrend", "saturate:0.1:0", "reference:average"])
    np.testing.assert_array_equal(after.read("Status"), rec.read("Status"))


def test_listing_the_steps_loads_nothing_heavy():
    code = "import sys, biotui.steps.registry; print({'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
