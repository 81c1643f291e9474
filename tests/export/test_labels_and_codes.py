"""What a format's float32 or its code page cannot hold."""

import mne
import numpy as np
import pytest

import biotui
from biotui.export.signals import export_signals


def raw_with(code, names=("Cz", "STI 014")):
    data = np.zeros((len(names), 500))
    data[-1, 100:110] = code
    info = mne.create_info(list(names), 100, ["eeg"] * (len(names) - 1) + ["stim"])
    return mne.io.RawArray(data, info, verbose="error")


@pytest.mark.parametrize("suffix", [".fif", ".vhdr", ".set"])
@pytest.mark.parametrize("code", [2**24, 2**24 + 1, 2**31 + 77])
def test_a_long_code_is_listed_once_and_whole(tmp_path, suffix, code):
    warnings = export_signals(biotui.from_mne(raw_with(code)), path := tmp_path / f"a_raw{suffix}")
    assert [e.label for e in biotui.open(path).events if e.onset] == [str(code)]
    assert any("24 bits" in warning for warning in warnings) == (code > 2**24)


def test_fif_keeps_labels_beyond_latin_1(tmp_path):
    raw = raw_with(0).set_annotations(mne.Annotations([1], [0], ["глаза &#38;"]))
    export_signals(biotui.from_mne(raw), path := tmp_path / "a_raw.fif")
    assert [event.label for event in biotui.open(path).events] == ["глаза &#38;"]


def test_channels_without_a_place_in_mnes_eeglab_export(tmp_path):
    pytest.importorskip("eeglabio")
    raw = raw_with(0, ["Fp1", "X1", "X2", "X3", "STI 014"])
    montage = mne.channels.make_dig_montage({"Fp1": (-0.03, 0.08, 0.02)}, coord_frame="head")
    raw.set_montage(montage, on_missing="ignore", verbose="error")
    raw.export(path := tmp_path / "a.set", verbose="error")
    first, *others = (channel.position for channel in biotui.open(path).channels)
    assert (first, others) == (pytest.approx((-0.03, 0.08, 0.02)), [None] * 4)


def test_a_start_between_two_samples_leaves_events_on_theirs(tmp_path):
    export_signals(biotui.from_mne(raw_with(5)), path := tmp_path / "a.h5", start=0.337)
    rec = biotui.open(path)
    (event,) = rec.events
    assert event.onset * 100 == pytest.approx(rec.samples([1], 0, 200).argmax())
