from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biotui
from biotui.draw.axis import Axis
from biotui.draw.cells import RED, YELLOW, Cells
from biotui.draw.lanes import lay_out
from biotui.draw.look import Graphics, Look
from biotui.draw.names import short_labels
from biotui.draw.output import as_text, take_pictures
from biotui.draw.pen import draw_axes
from biotui.draw.pixels.palette import FULL, HALF, shade_of
from biotui.draw.plot import place
from biotui.draw.review import Review, draw_review
from biotui.draw.sensitivity import fit_sensitivities, next_sensitivity
from biotui.draw.traces import even_ticks
from biotui.model.channel import Event
from biotui.model.envelope import Envelope
from biotui.model.progress import Progress

NAMES = ["Fz", "Cz", "Pz", "Oz", "ECG"]
T = np.arange(2000) / 200
PIXELS = Look(graphics=Graphics("kitty"))


def drawn(x, look=None, size=(107, 18), count=None, detail=False, **shown):
    look, rec = look or Look(), biotui.from_arrays(x, 200, NAMES, unit="uV")
    layout = lay_out(*size, look, NAMES, count, detail, shown.get("butterfly", False))
    data = Envelope.empty(range(layout.count), 0, 10, layout.columns).fill(rec, Progress())
    sizes = {"eeg uV": 50, "ecg uV": 1000}
    review = Review(rec.channels[: layout.count], NAMES, sizes, **shown)
    draw_review(cells := Cells(*size, look.graphics), review, layout, data)
    return cells


def test_the_page_states_each_kind_s_sensitivity_and_what_lies_between_the_cursors():
    x = np.tile(10 * T, (5, 1))
    text = as_text(drawn(x, focus=1, cursors=(2.0, 2.125), negative_up=True), Look())
    assert "negative up · EEG 50 µV/div · ECG 1 mV/div" in text and text.count("┃") == 3
    assert "Δt 125 ms · 8 Hz · ΔCz 1.25 µV" in text


def test_negative_up_leaves_the_ecg_upright():
    x = np.zeros((5, 2000))
    x[:, 1000:1010] = [[20], [20], [20], [20], [400]]
    (picture,) = take_pictures(drawn(x, PIXELS, negative_up=True))
    spike = picture.pixels[:, 402].reshape(5, 48) % 32 == FULL
    assert [int(lane.argmax()) for lane in spike] == [
        43,
        43,
        43,
        43,
        4,
    ]  # 0.4 of 48 from the middle.


def test_a_loose_electrode_stays_in_its_lane():
    x = np.zeros((5, 2000))
    x[1] = 5000 * np.sin(2 * np.pi * 50 * T + 1)
    lanes = drawn(x).codes[1:16, 6:106].reshape(5, 3, -1) != ord(" ")
    assert lanes[1].all() and lanes[[0, 2]].sum(axis=(1, 2)).tolist() == [100, 100]
    rows = np.nonzero(take_pictures(drawn(x, PIXELS))[0].pixels == HALF)[0]
    assert rows.min() >= 48 and rows.max() < 96


def test_a_large_rhythm_is_seen_whole():
    x = np.zeros((5, 2000))
    x[2] = 60 * np.sin(2 * np.pi * 3 * T)
    inked = (take_pictures(drawn(x, PIXELS))[0].pixels == FULL).any(axis=1)
    assert inked[120 - 57 : 120 + 57].all()  # 1.2 divisions of 48 pixels each way.


def test_faults_and_artefacts_stand_out_also_without_colour():
    shown = {
        "statuses": {"Cz": "bad", "Pz": "suspect"},
        "events": [Event(2, 1, "blink", "Fz", "artefact")],
    }
    cells = drawn(np.zeros((5, 2000)), **shown)
    assert all(word in as_text(cells, Look("ascii", 0)) for word in ("xCz", "?Pz", "=blink="))
    assert cells.inks[[2, 2, 5, 8, 11], [20, 30, 30, 30, 30], 0].tolist() == [-1, 3, 1, 3, -1]
    pixels = take_pictures(drawn(np.zeros((5, 2000)), PIXELS, **shown))[0].pixels
    assert pixels[10, 200] // 32 == YELLOW.fg and pixels[150, 200] == 0
    assert pixels[71, 500] == shade_of(RED)


@pytest.mark.parametrize("look", [Look(), PIXELS], ids=["cells", "pixels"])
@pytest.mark.parametrize("size", [(80, 21), (120, 37), (200, 47), (213, 58)])
def test_lanes_and_ticks_sit_evenly(size, look):
    layout = lay_out(*size, look, ["Fp1"] * 64)
    assert layout.pitch == int(layout.pitch) >= 2
    lanes = [layout.lane_at(y) for y in range(size[1])]
    assert sorted(set(lanes) - {None}) == list(range(layout.count))
    for span in (1, 2, 5, 10, 15, 30, 60, 120, 300):
        ticks = even_ticks(Axis(1.25 * span, 2.25 * span, time=True), layout.width)
        assert len({*np.diff([place(at, layout.width) for at, _ in ticks])}) == 1


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 70), st.integers(0, 20), st.sampled_from([None, 0, 1, 5]), *[st.booleans()] * 3
)
def test_any_size_can_be_drawn(width, height, count, detail, butterfly, pictures):
    x = np.random.default_rng(0).normal(size=(5, 2000))
    x[0, :900], x[1] = np.nan, 1e30
    look = PIXELS if pictures else Look()
    shown = {"focus": 0, "butterfly": butterfly, "cursors": (1.0, 12.0)}
    cells = drawn(
        x, look, (width, height), count, detail, events=[Event(1, 3, "x", None, "mark")], **shown
    )
    for picture in take_pictures(cells):
        assert picture.x + picture.width <= width and picture.y + picture.height <= height


@pytest.mark.parametrize("rows", [9, 20, 43])
@pytest.mark.parametrize("ends", [(-137, 283), (0.011, 0.0192), (-1, 1)])
def test_a_value_axis_has_its_ticks_on_even_rows(ends, rows):
    axis, ticks = Axis(*ends).on_rows(rows)
    assert axis.low <= ends[0] and ends[1] <= axis.high
    assert len({*np.diff([place(at, rows) for at, _ in ticks])}) == 1
    assert [axis.value(at) for at, _ in ticks] == pytest.approx([float(x) for _, x in ticks])


def test_a_value_axis_of_few_rows_has_no_uneven_ticks():
    assert [label for _, label in Axis(-12, 19).on_rows(5)[1]] == ["-10", "10"]


@pytest.mark.parametrize("look", [Look(), PIXELS], ids=["cells", "pixels"])
def test_the_last_of_lanes_that_fill_the_page_has_half_a_division_below_it(look):
    layout = lay_out(80, 19, look, ["Fp1"] * 8, 8)
    assert (layout.rows, layout.pitch, layout.top, layout.lowered) == (16, 2, 0, 0)
    assert [layout.lane_at(y) for y in range(1, 17)] == [y // 2 for y in range(16)]


def test_beside_a_picture_a_value_stands_at_the_height_of_its_tick():
    cells = Cells(40, 13, PIXELS.graphics)
    draw_axes(cells, 4, [], [(0.5, "0")], "")
    (margin,) = [picture for picture in take_pictures(cells) if picture.x == 0]
    inked = np.flatnonzero(margin.pixels.any(axis=1))
    assert inked.mean() == pytest.approx(len(margin.pixels) / 2, abs=2)


def test_a_lone_channel_holds_the_sensitivity_that_was_set():
    def ticks(size, held):
        text = as_text(drawn(size * np.tile(np.sin(T), (5, 1)), count=0, held=held), Look())
        return [line[:5] for line in text.split("\n")]

    assert ticks(10, True) == ticks(500, True) and ticks(10, False) != ticks(500, False)


def test_the_leads_of_an_ecg_share_the_sensitivity_at_which_the_largest_fits():
    beats = np.array([[0.5], [1.0], [0.8], [1.7], [40]]) * (np.arange(2000) % 200 == 0)
    rec = biotui.from_arrays(beats, 200, [f"ECG {n}" for n in range(5)], unit="mV")
    data = Envelope.empty(range(5), 0, 10, 200).fill(rec, Progress())
    assert fit_sensitivities(rec.channels, data) == {"ecg mV": 2}


def test_sensitivities_are_a_machine_s_steps_and_ignore_one_wild_channel():
    assert [next_sensitivity(v, 1) for v in (7, 10, 15, 7e-13)] == [10, 15, 20, 1e-12]
    assert [next_sensitivity(v, -1) for v in (100, 42)] == [70, 30]
    x = np.array([[24], [24], [9000], [24], [0]]) * np.sin(20 * T)
    rec = biotui.from_arrays(x, 200, NAMES, unit="uV")
    data = Envelope.empty(range(5), 0, 10, 200).fill(rec, Progress())
    assert fit_sensitivities(rec.channels, data) == {"eeg uV": 70}
    other = [replace(rec.channels[0], unit="mV"), *rec.channels[1:]]
    assert fit_sensitivities(other, data).keys() == {"eeg uV", "eeg mV"}


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("EEG Fp1-Ref,EEG Fp2-Ref,EEG Cz-Ref,ECG", "Fp1,Fp2,Cz,ECG"),
        ("EEG C3-LE,EEG C4-LE", "C3,C4"),
        ("Fc5.,C3..,Cz..", "Fc5,C3,Cz"),
        ("MEG 0111,MEG 0112,MEG 0113,STI 014", "0111,0112,0113,STI 014"),
        ("Fp1-F7,F7-T7,T7-P7,P7-O1,Fp1-F3,F3-C3,C3-P3,P3-O1", None),
        ("Fz-Cz,C3-Cz,C3-M2,O1-M1", "Fz,C3,C3-M2,O1-M1"),
        ("EEG C3-A2,EEG C4-A1,EOG left,EMG", "C3-A2,C4-A1,EOG left,EMG"),
        ("EEG Cz,EEG Pz,EEG Oz,Cz", "EEG Cz,Pz,Oz,Cz"),
        ("EEG Cz-Ref", None),
    ],
)
def test_labels_drop_only_what_is_shared(names, labels):
    assert short_labels(names.split(",")) == (labels or names).split(",")
