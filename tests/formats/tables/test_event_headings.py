"""Events under headings that are phrases, and in files that are no text. The rate is 10 Hz."""

import numpy as np
import pytest
from scipy.io import savemat

from biotui.model.errors import BiotuiError
from tests.formats.writers import load, plain_edf, write

WANTED = [(1.5, 2.0, "blink"), (65.0, 0.5, "eyes shut")]
POINTS = [(1.5, 0.0, "blink"), (65.0, 0.0, "eyes shut")]
CODES = [(1.5, 0.0, "1"), (65.0, 0.0, "2")]
MNE_LIST = [[15, 0, 1], [650, 0, 2]]


@pytest.fixture
def eeg(tmp_path):
    return plain_edf(tmp_path / "eeg.edf", ["Cz", "Pz"], seconds=120)


def read(eeg, path):
    rec = load(eeg, events=path)
    return [(round(e.onset, 3), round(e.duration, 3), e.label) for e in rec.events], rec.warnings


def table(header, row):
    def line(t, d, label):
        cells = {"t": t, "d": d, "end": t + d, "n": round(10 * t), "stop": round(10 * (t + d))}
        cells |= {"m": int(t // 60), "s": t % 60, "n1": round(10 * t) + 1, "nd": round(10 * d)}
        return row.format(label=label, **cells) + "\n"

    return header + "\n" + "".join(line(*event) for event in WANTED)


SPELLINGS = {
    "ELAN": ("Begin Time - ss.msec\tEnd Time - ss.msec\tdefault", "{t}\t{end}\t{label}"),
    "phrases": ("Stim start, Stim end, Event name", "{t}, {end}, {label}"),
    "under a title": ("Subject,Event,\nlapse_start,lapse_end,what", "{t},{end},{label}"),
    "after a number": ("subject,event_start,event_end,kind", "12,{t},{end},{label}"),
    "event's duration": ("onset,event_duration,label", "{t},{d},{label}"),
    "stimulus's offset": ("stim_onset,stim_offset,condition", "{t},{end},{label}"),
    "indices": ("label,start_idx,end_idx", "{label},{n},{stop}"),
    "end in samples": ("onset_s,end_sample,label", "{t},{stop},{label}"),
    "end in seconds": ("sample,end (s),label", "{n},{end},{label}"),
    "minutes and seconds": ("min,sec,duration,label", "{m},{s},{d},{label}"),
    "hours too": ("hour,minute,second,duration,label", "10,{m},{s},{d},{label}"),
    "who before what": ("subject,scorer,onset,duration,artifact", "S01,AB,{t},{d},{label}"),
    "NSRR": ("EventType,EventConcept,Start,Duration", "Arousals,{label},{t},{d}"),
    "rounded clock first": ("Time,Recording onset,Duration,Annotation", "10.00.01,{t},{d},{label}"),
    "FieldTrip's trials": ("begsample,endsample,offset,label", "{n1},{stop},-2,{label}"),
    "FieldTrip's events": ("type,sample,value,offset,duration", "{label},{n1},,0,{nd}"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_headings_are_understood(tmp_path, eeg, spelling):
    assert read(eeg, write(tmp_path / "a.csv", table(*SPELLINGS[spelling]))) == (WANTED, ())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("onset,response_duration,label", "{t},{d},{label}"),
        ("time,trial start,trial end,label", "{t},1,99,{label}"),
        ("onset,label,file", "{t},{label},face{n}.png"),
        ("seconds,ms,label", "{t},{n}00,{label}"),
    ],
)
def test_other_columns_are_left_alone(tmp_path, eeg, header, row):
    assert read(eeg, write(tmp_path / "a.csv", table(header, row))) == (POINTS, ())


@pytest.mark.parametrize(
    ("text", "wanted", "word"),
    [
        (table("sample,duration,label", "{n},{d},{label}"), WANTED, "read as seconds"),
        (table("onset,duration,description", "{n}00,{d},{label}"), WANTED, "as milliseconds"),
        (table("cue_onset,go_onset,label", "{t},{end},{label}"), POINTS, "not go_onset"),
        (
            table("file,onset,label", "C:\\eeg.edf,{t},{label}") + "b.edf,7,x\n,8,y\n",
            POINTS,
            "only the rows of eeg.edf",
        ),
        ("subject,onset,code\n3,1.5,1\n4,65,2\n", CODES, "2 values of subject"),
    ],
)
def test_an_assumption_is_told(tmp_path, eeg, text, wanted, word):
    events, (warning,) = read(eeg, write(tmp_path / "a.csv", text))
    assert events == wanted
    assert word in warning


@pytest.mark.parametrize("text", ["0,1,2\n15,0,1\n650,0,2\n", "onset,id,rt\n1.5,1,.4\n65,2,.3\n"])
def test_codes_are_told_from_other_numbers(tmp_path, eeg, text):
    assert read(eeg, write(tmp_path / "a.csv", text)) == (CODES, ())


def test_durations_beside_unix_milliseconds(tmp_path, eeg):
    text = "start,duration,label\n1706781601500,2000,blink\n1706781665000,500,eyes shut\n"
    assert read(eeg, write(tmp_path / "a.csv", text))[0] == WANTED


def test_durations_in_a_spreadsheets_days(tmp_path, eeg):
    rows = "".join(f"{t / 86400},{d / 86400},{label}\n" for t, d, label in WANTED)
    assert read(eeg, write(tmp_path / "a.csv", "onset,duration,label\n" + rows))[0] == WANTED


def test_a_merged_label_holds_for_all_its_rows(tmp_path, eeg):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [], [None, "label", "onset"], [None, "blink", 1.5], [None, None, 65]:
        book.active.append(row)
    book.active.merge_cells("B3:B4")
    book.save(path := tmp_path / "a.xlsx")
    if not hasattr(pytest.importorskip("python_calamine").CalamineSheet, "merged_cell_ranges"):
        pytest.skip("this python-calamine does not tell merged cells")
    assert read(eeg, path) == ([(1.5, 0, "blink"), (65, 0, "blink")], ())


def test_arrays(tmp_path, eeg):
    np.save(tmp_path / "a.npy", MNE_LIST)
    np.save(tmp_path / "one.npy", MNE_LIST[:1])
    savemat(tmp_path / "a.mat", {"events": MNE_LIST})
    np.savez(tmp_path / "a.npz", sample=[150, 6500], label=["blink", "eyes shut"], sfreq=100)
    files = {"a.npy": CODES, "one.npy": CODES[:1], "a.mat": CODES, "a.npz": POINTS}
    assert {name: read(eeg, tmp_path / name) for name in files} == {
        name: (events, ()) for name, events in files.items()
    }


def test_a_code_for_each_sample_is_no_hypnogram(tmp_path, eeg):
    codes = np.zeros(1200)
    codes[15:18], codes[650:653] = 1, 2
    np.save(tmp_path / "a.npy", codes)
    assert read(eeg, tmp_path / "a.npy")[0] == CODES


def test_arrays_that_list_nothing_are_refused(tmp_path, eeg):
    np.savez(tmp_path / "a.npz", data=np.zeros((8, 100)), onset=[1, 2])
    with pytest.raises(BiotuiError, match="no list of events"):
        read(eeg, tmp_path / "a.npz")


def test_brainvision_markers_count_at_the_rate_of_their_header(tmp_path, eeg):
    path = write(
        tmp_path / "old.vmrk",
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=Stimulus,S  1,151,1,0\nMk2=Comment,a\\1b,651,50,0\n",
    )
    events, (warning,) = read(eeg, path)
    assert (events[0], "at 10 Hz" in warning) == ((15, 0, "Stimulus/S  1"), True)
    write(tmp_path / "old.vhdr", "[Common Infos]\nSamplingInterval=10000\n")
    assert read(eeg, path) == ([(1.5, 0, "Stimulus/S  1"), (6.5, 0.5, "Comment/a,b")], ())


@pytest.mark.parametrize("onset", ["4.5", "0 days 00:00:04.500000"])
def test_mnes_data_frame_counts_from_before_a_cropped_file(tmp_path, onset):
    mne = pytest.importorskip("mne")
    info = mne.create_info(["Cz"], 10, "eeg")
    raw = mne.io.RawArray(np.zeros((1, 100)), info, first_samp=30, verbose="error")
    raw.save(fif := tmp_path / "a_raw.fif", verbose="error")
    path = write(tmp_path / "a.csv", f",onset,duration,description\n0,{onset},2.0,blink\n")
    events, (warning,) = read(fif, path)
    assert (events, "as MNE counts" in warning) == (WANTED[:1], True)
