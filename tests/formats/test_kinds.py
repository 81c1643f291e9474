"""Channel kinds from labels, units, rates and neighbours, and their correction."""

import numpy as np
import pytest

from biotui.formats import with_kinds
from biotui.formats.naming import make_channels
from biotui.model.errors import BiotuiError
from tests.formats.writers import counts, edf, load, noted, packed, signal, vhdr, write

CAP = "Fp1 Fp2 F3 Fz F4 C3 Cz C4 P3 Pz P4 O1 O2"


def numbered(stems, n, form="{}{}"):
    return " ".join(form.format(stem, k + 1) for stem in stems.split() for k in range(n))


@pytest.mark.parametrize("groups", [
    {"eeg": CAP, "eog": "E1 E2", "emg": "Submental TibL", "resp": "ABD THOR"},
    {"ecg": "DI DII DIII aVR aVL aVF " + numbered("C", 6)},
    {"eeg": "F3 F4 O1 O2 " + numbered("L R Z", 4)},
    {"eeg": numbered("Z L R LA RA", 8, "{1}{0}"), "misc": "BIP1 BIP2 BIP3 BIP4"},
    {"eeg": numbered("A B C D", 32), "misc": numbered("EXG", 8) + " GSR1"},
    {"eeg": numbered("E", 64) + " Cz", "ecg": "ECG"},
    {"eeg": numbered("Ch", 8), "misc": "AccX AccY"},
    {"eeg": "Fp1 Fp2 Fz Custom " + "C3 Cz C4 Pz", "misc": "Photo"},
    {"eeg": CAP + " " + numbered("FC", 6), "misc": numbered("X", 7)},
    {"eeg": "Cz Pz " + numbered("U", 10)},
    {"ieeg": numbered("A C F O T V", 8), "ecg": "ECG1 ECG2", "misc": numbered("DC", 4)},
    {"ieeg": numbered("LA LH RA RH", 8), "eeg": CAP},
    {"ieeg": numbered("B'", 9) + " TP1 TP2 TP3 TP4"},
    {"ieeg": "LA1-LA2 LA2-LA3 LA3-LA4 RH1-2 RH2-3 RH3-4"},
    {"ieeg": numbered("Grid", 16) + " LFP_L_0"},
    {"ecg": "I II III aVR aVL aVF " + numbered("V", 6)},
    {"ecg": numbered("V", 6), "eeg": CAP},
    {"ecg": "I II " + numbered("V", 9)},
    {"eeg": "Fp1 Fp2 C3 C4", "eog": "HEO VEO IO1 LO2"},
    {"eeg": "C3-M2 C4-M1", "eog": "E1-M2 E2-M1", "emg": "Chin L_Leg", "resp": "Chest"},
])  # fmt: skip
def test_the_neighbours_tell(groups):
    expected = {label: kind for kind, labels in groups.items() for label in labels.split()}
    assert {c.name: c.kind for c in make_channels(list(expected), "uV", 500, 1)} == expected


def test_units_and_rates_tell():
    labels = [*CAP.split()[:4], "T1", *numbered("L", 6).split(), *numbered("M", 6).split()]
    channels = make_channels(labels, ["uV"] * 4 + ["degC"] + ["uV"] * 12, [500] * 11 + [10] * 6, 1)
    assert [c.kind for c in channels] == ["eeg"] * 4 + ["misc"] + ["eeg"] * 6 + ["misc"] * 6


def test_the_option_corrects_kinds_positions_and_triggers(tmp_path):
    pulse = signal("In", 30 * (np.arange(100) == 40).reshape(1, -1))
    others = [signal(label, counts(1, 100)) for label in ("Fp1", "Fp2", "EXG1", "EXG2", "Cz")]
    path = write(tmp_path / "a.edf", edf([*others, pulse]))
    rec = load(path, kinds="fp1,Fp2=eog,EXG*=emg,EXG2=ECG,In=trigger")
    assert [c.kind for c in rec.channels] == ["eog", "eog", "emg", "ecg", "eeg", "stim"]
    assert noted(rec) == [(0.4, "3")] and rec.channels[0].position is None
    back = with_kinds(rec, {"Fp1": "eeg", "In": "misc", "absent": "eeg"})
    assert back.channels[0] == load(path).channels[0] and not back.events
    assert {c.kind for c in load(path, kinds="seeg").channels} == {"ieeg"}
    assert load(path, kinds={"Cz": "misc"}).channel("Cz").kind == "misc"
    for words, cause in (
        ("Cz=brain", "no kind"),
        ("Pz=eeg", "no channel fits"),
        ("Cz=eeg,Fp1", "given no kind"),
    ):
        with pytest.raises(BiotuiError, match=cause):
            load(path, kinds=words)


def test_brainvision_lists_filters_and_impedances(tmp_path):
    comment = """[Comment]
#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [s]  High Cutoff [Hz]  Notch [Hz]
1  Fp1   1           0.5 µV             10              250               Off
2  Fp2   2           2 mV               DC              1000              50
Data Electrodes Selected Impedance Measurement Range: 0 - 50 kOhm
Impedance [kOhm] at 10:00:00 :
Fp1:   12
Fp2:   Out of Range!
"""
    write(tmp_path / "a.eeg", packed(counts(10, 2)))
    rec = load(write(tmp_path / "a.vhdr", vhdr() + comment))
    assert [(c.prefilter, c.impedance) for c in rec.channels] == [
        ("HP:0.015915Hz LP:250Hz", 12), ("LP:1000Hz N:50Hz", 50),
    ]  # fmt: skip


@pytest.mark.parametrize("pattern, kind, n", [
    ("formats/ant_equidistant/*.vhdr", "eeg", 128), ("verdict/seeg_edf/*.edf", "ieeg", 88),
    ("verdict/dbs_ecog/*.vhdr", "ieeg", 9), ("verdict/jhu_scalp/*.edf", "eeg", 31),
])  # fmt: skip
def test_real_recordings(cases, pattern, kind, n):
    assert sum(c.kind == kind for c in load(*cases.glob(pattern)).channels) == n


def test_what_stands_among_electrodes_is_not_always_one():
    others = {"EEG ROC-REF": "eog", "Left Eye": "eog", "PHOTIC-REF": "misc", "-": "misc"}
    channels = make_channels(["Fp1-F7", *others, *CAP.split(), "T8-P8-1"], "uV", 256.0, 10)
    assert {c.name: c.kind for c in channels if c.kind != "eeg"} == others
