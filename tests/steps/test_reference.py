"""References and the interpolation of bad channels."""

import numpy as np

from biotui.model.channel import Event
from biotui.model.recording import from_arrays
from biotui.steps import apply_steps
from tests.steps.builders import SITES, eeg, everything, joined, noise


def test_the_average_is_of_the_eeg_and_leaves_out_bad_and_missing_channels():
    x, meg = noise(5, 400), noise(3, 400, 1) * 1e-13
    x[1, 50:60] = np.nan
    others = from_arrays(meg, 128, unit="T"), from_arrays(noise(1, 400), 128, ["ECG"], "uV")
    rec = joined(eeg(x), *others).with_bad(["F3"])
    expected = [
        *(x - np.nanmean(x[[0, 1, 2, 4]], axis=0)),
        *meg,
        rec.read("ECG"),
    ]
    after = apply_steps(rec, ["reference:average"])
    np.testing.assert_allclose(everything(after), expected)
    np.testing.assert_allclose(after.read("Fp1"), expected[0])
    np.testing.assert_allclose(everything(others[0], "reference:average"), meg - meg.mean(axis=0))


def test_channel_references_convert_units():
    x = noise(4, 400)
    rec = joined(eeg(x[:2]), from_arrays(x[2:] / 1000, 128, ["A1", "A2"], "mV"))
    after = everything(rec, "reference:A1,A2")
    np.testing.assert_allclose(after * [[1], [1], [1000], [1000]], x - x[2:].mean(axis=0))
    assert not everything(rec, "reference:Fp2")[1].any()


def test_the_longitudinal_montage():
    x = noise(20, 100)
    labels = [f"EEG {site.replace('T7', 'T3')}-REF" for site in SITES]
    rec = from_arrays(x, 128, [*labels, "ECG"], "uV").with_events([Event(0, 0, "pop", labels[9])])
    after = apply_steps(rec, ["reference:bipolar"])
    names = [channel.name for channel in after.channels]
    assert names[:4] == ["Fp1-F7", "F7-T3", "T3-P7", "P7-O1"] and len(names) == 19
    assert after.channels[0].bipolar and after.channels[0].position[0] < 0
    assert [event.channel for event in after.events] == ["Fz-Cz", "Cz-Pz"]
    np.testing.assert_allclose(after.read(["Cz-Pz", "ECG"]), [x[9] - x[14], x[19]])
    closed_up = apply_steps(rec.with_bad(["F7"]), ["reference:bipolar"])
    assert closed_up.channels[0].name == "Fp1-T3"


def test_other_labels_pair_in_order_or_by_name():
    x = noise(3, 100)
    rec = from_arrays(x, 128, ["G-1", "G-2", "G-3"])
    np.testing.assert_allclose(everything(rec, "reference:bipolar"), -np.diff(x, axis=0))
    np.testing.assert_allclose(everything(rec, "reference:bipolar:G-3-G-1"), [x[2] - x[0]])


def test_interpolation_equals_mne():
    from mne.channels.interpolation import _make_interpolation_matrix

    x = noise(19, 50)
    rec = eeg(x).with_bad(["C3", "Pz"])
    places, bad = (
        np.array([c.position for c in rec.channels]),
        np.array([c.bad for c in rec.channels]),
    )
    expected = x.copy()
    expected[bad] = _make_interpolation_matrix(places[~bad], places[bad]) @ x[~bad]
    after = apply_steps(rec, ["interpolate"])
    np.testing.assert_allclose(everything(after), expected, atol=1e-6)
    assert not any(channel.bad for channel in after.channels)


def test_a_smooth_field_is_rebuilt_even_where_a_neighbour_is_missing():
    places = np.array([c.position for c in eeg(noise(19, 1)).channels]) / 0.095
    field = places @ noise(3, 200)
    x = field.copy()
    x[8], x[3, 20:40] = np.nan, np.nan
    np.testing.assert_allclose(everything(eeg(x), "interpolate:C3")[8], field[8], atol=0.05)
