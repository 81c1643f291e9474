"""Correcting channel kinds by key."""

import numpy as np

import biotui
from tests.formats.writers import counts, edf, signal, write
from tests.tui.driver import Driver


def recording(tmp_path):
    pulse = signal("In", 30 * (np.arange(400) == 150).reshape(4, -1))
    others = [signal(label, counts(4, 100)) for label in ("Cz", "Pz", "EXG1", "EXG2")]
    return write(tmp_path / "a.edf", edf([*others, pulse]))


def kinds(rec):
    return [channel.kind for channel in rec.channels]


def test_a_series_is_corrected_at_once_and_that_is_kept(tmp_path):
    path = recording(tmp_path)
    app = Driver(path).press("down down %").type("eog")
    assert "EXG1 to EXG2" in app.text
    app.press("down enter")
    assert "2 channels are eog; saved" in app.status
    assert kinds(app.space.rec) == kinds(biotui.open(path)) == ["eeg", "eeg", "eog", "eog", "misc"]
    assert kinds(biotui.open(path, kinds="EXG2=ecg"))[2:4] == ["eog", "ecg"]


def test_a_channel_that_becomes_stim_gives_events(tmp_path):
    path = recording(tmp_path)
    app = Driver(path).press("i right end %").type("stim").press("enter")
    for rec in app.space.rec, biotui.open(path):
        assert [(event.onset, event.label) for event in rec.events] == [(1.5, "3")]
