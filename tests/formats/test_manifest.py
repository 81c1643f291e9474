"""The real recordings, against the values that other software read from them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.formats.declaration import Opening
from biotui.formats.sensors.files import read_sensors
from biotui.model.errors import MissingOptions
from tests.formats.writers import load

FOLDERS = "edf bdf gdf brainvision eeglab fif bti kit ctf wfdb ecg xdf mat meg text raw eyes ica"
FOLDERS += " bad_channels sleep bonn uci_rd uci_groups"


def entries(data, folder):
    listed = json.loads((data / "manifest.json").read_text())
    assert {entry["path"].split("/")[0] for entry in listed} == {*FOLDERS.split(), "positions"}
    return [entry for entry in listed if entry["path"].startswith(folder + "/")]


def opened(data, entry):
    """With only what the file cannot state: a rate, or a list of beats kept apart from it."""
    lists = [file["path"] for file in entry["files"] if file["path"].endswith("_all.csv")]
    try:
        return load(data / entry["path"], events=data / lists[0] if lists else None)
    except MissingOptions as error:
        assert error.needed == ("sfreq",)
        assert any(words in entry["notes"].lower() for words in ("rate not stated", "be supplied"))
        return load(data / entry["path"], sfreq=entry["sfreq"] or 1)


@pytest.mark.parametrize("folder", FOLDERS.split())
def test_every_recording_opens_with_its_values(data, folder, subtests, capfd):
    for entry in entries(data, folder):
        with subtests.test(entry["path"]):
            rec, probe = opened(data, entry), entry["probe"]
            assert len(rec.channels) == entry["n_channels"]
            # MNE takes the onsets of this Nihon Kohden export for two more events.
            n_events = 2 if entry["path"].endswith("MB0400FU.EDF") else entry["n_events"]
            assert sum(event.origin == "file" for event in rec.events) == n_events
            if not probe:
                continue
            labels = [c.name.removesuffix(" (2)") for c in rec.channels[:5]]
            # One manifest entry knows its only channel's name from outside the file.
            assert labels == entry["channel_names"] or (labels, probe["unit"]) == (["#1"], "counts")
            assert_allclose([c.sfreq for c in rec.channels], entry["sfreq"] or 1, rtol=1e-8)
            assert np.all(np.equal([c.n_samples for c in rec.channels], entry["n_samples"]))
            channel = rec.channel(probe["channel"]) if labels[1:] else rec.channels[0]
            values = rec.read(channel.name)
            found = [*values[:5], np.nanmean(values), np.nanstd(values)]
            assert_allclose(found, [*probe["first5"], probe["mean"], probe["std"]], rtol=1e-6)
            if "not stated" not in probe["unit"] and "counts" not in probe["unit"]:
                assert channel.unit == probe["unit"]
    assert capfd.readouterr().err == ""


def test_every_file_of_positions_has_left_on_the_left(data):
    left_right_front = {".sfp": ("E1", "E2", "FidNz"), ".tsv": ("EEG001", "EEG003", "EEG002")}
    for entry in entries(data, "positions"):
        path = data / entry["path"]
        sensors = read_sensors(Opening(path))
        assert (len(sensors.names), list(sensors.names[:5])) == (
            entry["n_channels"],
            entry["channel_names"],
        )
        wanted = left_right_front.get(path.suffix, ("F3", "F4", "Fz"))
        left, right, front = (sensors.points[sensors.names.index(name)] for name in wanted)
        assert left[0] < 0 < right[0] and abs(front[0]) < 0.1 * front[1]


@pytest.mark.parametrize(
    "path, left, right, front",
    [("fif/141027_cropped_90Hz_raw.fif", "MEG0241", "MEG1331", "MEG0811"),
     ("meg/sample_audvis_5s_fieldtrip.mat", "MEG 0241", "MEG 1331", "MEG 0811"),
     ("ctf/testdata_ctf_short_discontinuous.ds", "MLT14-4304", "MRT14-4304", "MZF01-4304"),
     ("bti/solaris/test_pdf_solaris", "A233", "A244", "A121"),
     ("mat/fieldtrip_bti_v73.mat", "A134", "A145", "A72"),
     ("ica/eeglab_data.set", "T7", "T8", "FPz"),
     ("brainvision/bv_export_bv_txt_txt_multi.vhdr", "T7", "T8", "Fpz")],
)  # fmt: skip
def test_positions_in_a_recording_have_left_on_the_left(data, path, left, right, front):
    rec = load(data / path)
    assert rec.channel(left).position[0] < -0.05 < 0.05 < rec.channel(right).position[0]
    assert rec.channel(front).position[1] > 0.05


def test_marks_in_a_header_are_kept(data):
    bad = [c.name for c in load(data / "bad_channels/mgh70_raw.fif").channels if c.bad]
    assert bad == ["EEG004", "EEG010", "EEG020", "EEG029", "EEG031", "EEG038"]
