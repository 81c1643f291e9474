"""Tables of events. The recording starts on 1 February 2024 at 10:00:00, and has 10 Hz."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
import pytest

import biotui
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from tests.formats.writers import load, noted, plain_edf, workbook, write

WANTED = [(1.5, 2.0, "blink"), (65.0, 0.5, "eyes shut")]
ROWS = "1.5,2,blink\n65,0.5,eyes shut\n"
CLEAN = "onset,duration,label\n" + ROWS
UNIX = datetime(2024, 2, 1, 10, tzinfo=UTC).timestamp()
SERIAL = 45323 + 10 / 24


@pytest.fixture
def eeg(tmp_path):
    return plain_edf(tmp_path / "eeg.edf", ["Cz", "Pz"], seconds=120)


def spans(rec):
    return [(round(e.onset, 3), round(e.duration, 3), e.label) for e in rec.events]


def at(first, second, name="time"):
    return f"{name},duration,label\n{first},2,blink\n{second},0.5,eyes shut\n"


def stamped(form):
    return at(form.format("10:00:01.5"), form.format("10:01:05"))


SPELLINGS = {
    "any order": "Label;Duration;Onset\nblink;2;1,5\neyes shut;0,5;65\n",
    "spaces": "onset duration label\n1.5 2 blink\n65 0.5 eyes shut\n",
    "spaces, label first": "label onset duration\nblink 1.5 2\neyes shut 65 0.5\n",
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "titles": "Event,Oddball\nStart time,10:00\nTime,morning\nDuration,120\n\n" + CLEAN,
    "comments": "# by AB, 2024\n" + CLEAN.replace("\n65", "\n# 3,1,wrong\n\n65"),
    "header again": CLEAN.replace("\n65", "\nonset,duration,label\n65"),
    "summary": CLEAN + "\nMean,1.25,\nSD,1.06,\n",
    "notes beside": "Subject,12,,onset,duration,label\n,,,1.5,2,blink\n,,,65,0.5,eyes shut\n",
    "two lines": 'onset,"duration\n(s)",label\n1.5,2,blink\n65,0.5,"eyes\r\n\r\nshut"',
    "units row": "onset,duration,label\nms,s,\n1500,2,blink\n65000,0.5,eyes shut\n",
    "suffixes": "onset_ms,durationSec,label\n1500,2,blink\n65000,0.5,eyes shut\n",
    "unit in a title": "Times in ms\n" + "onset,end,label\n1500,3500,blink\n65e3,65500,eyes shut\n",
    "minutes": at(0.025, 65 / 60, "Start [min]").replace("duration", "duration [s]"),
    "units in cells": "onset,duration,label\n1500 ms,2 s,blink\n65 sec,500ms,eyes shut\n",
    "stop": "Start time (s),Stop time (s),Event name\n1.5,3.5,blink\n65,65.5,eyes shut\n",
    "offset": "onset,offset,what\n1.5,3.5,blink\n65,65.5,eyes shut\n",
    "german": "Beginn;Dauer;Ereignis\n1,5;2;blink\n65;0,5;eyes shut\n",
    "pandas": ",onset,duration,label\n3,1.5,2.0,blink\n7,65.0,0.5,eyes shut\n",
    "pandas, labels as index": ",onset,duration\nblink,1.5,2.0\neyes shut,65.0,0.5\n",
    "pandas' timedelta": at("0 days 00:00:01.500000", "0 days 00:01:05"),
    "write.csv": '"","onset..ms.","duration..s.","label"\n"1",1500,2,"blink"\n'
    '"2",65000,0.5,"eyes shut"\n',
    "write.table": '"onset" "duration" "label"\n"1" 1.5 2 "blink"\n"2" 65 0.5 "eyes shut"\n',
    "writetable": stamped("01-Feb-2024 {}"),
    "time of day": stamped("{}"),
    "twelve hours": stamped("{} AM"),
    "elapsed": at("00:00:01.5", "00:01:05"),
    "minutes and seconds": at("0:01.5", "1:05"),
    "clock to clock": "start,end,label\n10:00:01.5,10:00:03.5,blink\n"
    "10:01:05,10:01:05.5,eyes shut\n",
    "iso": stamped("2024-02-01T{}+01:00"),
    "day first": stamped("01/02/2024 {}"),
    "month first": stamped("2/1/24 {}"),
    "dots": stamped("01.02.2024 {}"),
    "date apart": stamped("2024-02-01,{}").replace("time", "date,time"),
    "unix": at(UNIX + 1.5, UNIX + 65),
    "unix ms": at(1000 * UNIX + 1500, 1000 * UNIX + 65000, "timestamp"),
    "spreadsheet dates": at(SERIAL + 1.5 / 86400, SERIAL + 65 / 86400),
    "datenum": at(SERIAL + 693960 + 1.5 / 86400, SERIAL + 693960 + 65 / 86400),
    "samples": "sample,duration,type\n15,20,blink\n650,5,eyes shut\n",
    "rate in the heading": "onset (samples at 2 kHz),duration,type\n3000,4000,blink\n"
    "130000,1000,eyes shut\n",
    "pandas printed": "   onset  duration  label\n0  1.5  2.0  blink\n1  65.0  0.5  eyes shut\n",
    "own rate": "# fs = 1000 Hz\nsample,duration,type\n1500,2000,blink\n65000,500,eyes shut\n",
    "eeglab": "number\ttype\tposition\tlatency\tduration\turevent\n"
    "1\tblink\t2\t16.0000\t20\t1\n2\teyes shut\t1\t651.0000\t5\t2\n",
    "mne": "# MNE-Annotations\n# orig_time : 2024-02-01 09:59:59\n"
    "# onset, duration, description\n2.5,2.0,blink\n66.0,0.5,eyes shut\n",
    "mne without a date": "onset,duration,description\n1970-01-01 00:00:01.500,2.0,blink\n"
    "1970-01-01 00:01:05.000,0.5,eyes shut\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_events(tmp_path, eeg, spelling):
    rec = load(eeg, events=write(tmp_path / "a.csv", SPELLINGS[spelling]))
    assert (spans(rec), rec.warnings) == (WANTED, ())


DOUBTS = {
    "read as onset, duration, label": ROWS,
    "read as onset, end, label": "1.5\t3.5\tblink\n65\t65.5\teyes shut\n",
    "was given that of the onsets": "onset (ms),duration,label\n1500,2000,blink\n"
    "65000,500,eyes shut\n",
    "fractions of a day": at((36001.5) / 86400, 36065 / 86400),
    "elapsed days": at(1.5 / 86400, 65 / 86400),
    "whatever the date": stamped("2019-07-09 {}"),
    "latency was read as seconds": at(1.5, 65, "latency"),
    "(Total) was left out": "label,onset,duration\nblink,1.5,2\neyes shut,65,0.5\nTotal,,2.5\n",
    "(SD, n) was left out": "label,onset,duration\nblink,1.5,2\neyes shut,65,.5\n\nSD,4,1\nn,2,2\n",
    "line 3 ('about 3')": CLEAN.replace("\n65", "\nabout 3,1,x\n65"),
    "65,000 was read as 65000": "onset (ms),duration (ms),label\n"
    '1500,2000,blink\n"65,000",500,eyes shut',
}


@pytest.mark.parametrize("words", DOUBTS)
def test_what_is_in_doubt_is_named(tmp_path, eeg, words):
    rec = load(eeg, events=write(tmp_path / "a.csv", DOUBTS[words]))
    assert spans(rec) == WANTED and words in " ".join(rec.warnings)


@pytest.mark.parametrize(
    "text, words",
    [
        ("onset,label\n1500,a\n65000,b\n", "outside"),
        ("onset,label\n0.25,a\n0.5,b\n1.75,c\n", "lie in the first 1.75 s"),
        ("onset [ticks],label\n15,a\n", "unknown unit"),
        ("start,end,label\n5,3,a\n", "ends before it begins"),
        ("time,label\n23:00:00,a\n", "outside"),
    ],
)
def test_unlikely_times_get_a_word(tmp_path, eeg, text, words):
    assert words in " ".join(load(eeg, events=write(tmp_path / "a.csv", text)).warnings)


@pytest.mark.parametrize(
    "text, words",
    [
        ("onset,duration,label\n1,5,2,0,blink\n", "line 2 has 5 cells"),
        ("** CONVERTED FROM a.edf\nMSG 12 start\n", "EyeLink"),
        ('{"onset": [1, 2]}', "JSON"),
        (b"\0\1\2\3" * 50, "neither text nor"),
        ("", "no events"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, eeg, text, words):
    with pytest.raises(BiotuiError, match=words):
        load(eeg, events=write(tmp_path / "a.csv", text))


@pytest.mark.parametrize(
    "text, labels",
    [
        ("label,onset\n#1 stim,1\n% correct,2\n@home,3\n", ["#1 stim", "% correct", "@home"]),
        ("onset,label\n1,left, then right\n2,'=x\n3,None\n", ["left, then right", "=x", "None"]),
        ('onset,label\n1,5" screen\n2,"a ""b"""\n3,c\n', ['5" screen', 'a "b"', "c"]),
        ("onset,code\n1,7.0\n2,1.2e+01\n3,\n", ["7", "12", "event"]),
        ("label,onset\nstart,1\nend,2\nmax,3\n", ["start", "end", "max"]),
        ("onset,type\n1,W\n2,A\n3,wake\n", ["W", "A", "wake"]),
        ("onset,type\n1,S1\n2,R\n3,S2\n", ["S1", "R", "S2"]),
        ("onset,trial_type,value\n1,go,1\n2,key,5\n3,key,6\n", ["go", "key/5", "key/6"]),
        ("onset,label,stage\n1,snore,N2\n2,snore,N2\n3,turn,W\n", ["snore", "snore", "turn"]),
        ("Start,End,Oscillations,Stage\n1,2,9,2\n2,3,9,2\n3,4,8,3\n", ["spindle"] * 3),
        ("    10      0   5\n    20      0   6\n    30      6   7\n", ["5", "6", "7"]),
        ("0 0.0 0 0\n10 1.0 0 5\n20 2.0 0 6\n30 3.0 0 7\n", ["5", "6", "7"]),
        (",0,1,2\n0,10,0,5\n1,20,0,6\n2,30,0,7\n", ["5", "6", "7"]),
        ("".join(f"{UNIX + i:.2f}\n" for i in (1, 2, 3)), ["event"] * 3),
        (
            "Sampling rate: 500Hz, SamplingInterval: 2ms\nType, Description, Position, Length\n"
            + "".join(f"Stimulus, S  {i}, {500 * i + 1}, 1\n" for i in (1, 2, 3)),
            [f"Stimulus/S  {i}" for i in (1, 2, 3)],
        ),
    ],
)
def test_labels_stay_as_they_are(tmp_path, eeg, text, labels):
    rec = load(eeg, events=write(tmp_path / "a.txt", text))
    assert noted(rec) == list(zip((1, 2, 3), labels, strict=True))


@pytest.mark.parametrize(
    "label, code", [("глаза закрыты", "cp1251"), ("闭上眼睛", "gbk"), ("目を閉じる", "cp932")]
)
def test_another_code_page_is_warned_of_and_can_be_named(tmp_path, eeg, label, code):
    path = write(tmp_path / "a.csv", f"onset,label\n1,{label}\n".encode(code))
    assert "--encoding" in load(eeg, events=path).warnings[0]
    rec = load(eeg, events=path, encoding=code)
    assert (noted(rec), rec.warnings) == ([(1, label)], ())
    with pytest.raises(BiotuiError, match="no encoding"):
        load(eeg, events=path, encoding="russian")


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.parametrize(
    "times",
    [
        (1.5, 65),
        (time(10, 0, 1, 500000), time(10, 1, 5)),
        (datetime(2024, 2, 1, 10, 0, 1, 500000), datetime(2024, 2, 1, 10, 1, 5)),
        (timedelta(seconds=1.5), timedelta(seconds=65)),
    ],
)
def test_a_workbook_is_searched_for_its_events(tmp_path, eeg, suffix, times):
    rows = [["", t, span, label] for t, (_, span, label) in zip(times, WANTED, strict=True)]
    sheets = {
        "About": [["Subject", 12]],
        "Log": [["Run 1"], ["", "time", "duration", "label"], *rows],
    }
    rec = load(eeg, events=workbook(tmp_path / f"a{suffix}", sheets))
    assert (spans(rec), rec.warnings) == (WANTED, ())


def test_a_table_with_only_a_header_has_no_events(tmp_path, eeg):
    assert load(eeg, events=write(tmp_path / "a.tsv", "onset\tduration\n")).events == ()


def test_times_on_the_clock_of_a_table_of_signals(tmp_path):
    rows = "".join(f"{5000 + i / 100:.2f},{i % 7}\n" for i in range(500))
    signals = write(tmp_path / "a.csv", "timestamp,Cz\n" + rows)
    for text in "timestamp,marker\n5001.5,go\n", "onset,marker\n1.5,go\n":
        assert noted(load(signals, events=write(tmp_path / "b.csv", text))) == [(1.5, "go")]
    with pytest.raises(BiotuiError, match="does not say when it starts"):
        load(signals, events=write(tmp_path / "b.csv", stamped("2024-02-01 {}")))


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a-annot.fif", "a-eve.fif", "a.eve"])
def test_what_mne_saves_for_a_file_that_starts_late(tmp_path, name, dated):
    import mne

    info = mne.create_info(["Cz", "Pz"], 100, "eeg")
    raw = mne.io.RawArray(np.zeros((2, 1000)), info, first_samp=700, verbose="error")
    raw.set_meas_date(datetime(2024, 2, 1, tzinfo=UTC) if dated else None)
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    raw.set_annotations(mne.Annotations([1.5, 8], 0, ["3", "4"], ch_names=[["Pz"], []]))
    if "eve" in name:
        mne.write_events(tmp_path / name, mne.events_from_annotations(raw, int, verbose=False)[0])
    else:
        raw.annotations.save(tmp_path / name)
    rec = load(tmp_path / "a_raw.fif", events=tmp_path / name)
    assert (noted(rec), rec.warnings) == ([(1.5, "3"), (8, "4")], ())
    assert rec.events[0].channel == (None if "eve" in name else "Pz")


@pytest.fixture
def paused(tmp_path):
    """10 s, a gap of 30 s, and 50 s more."""
    rows = "".join(f"{i / 100 + 30 * (i >= 1000):.2f},{i % 7}\n" for i in range(6000))
    return write(tmp_path / "paused.csv", "time,Cz\n" + rows)


@pytest.mark.parametrize(
    "text, onset, words",
    [
        ("sample,label\n1500,x\n", 45, ""),
        ("onset,trial_type\n15,x\n", 45, ""),
        ("onset,sample,label\n45,4500,x\n", 75, ""),
        ("onset,sample,trial_type\n45,1500,x\n", 45, ""),
        ("onset,trial_type,origin\n45,x,file\n", 45, ""),
        ("onset,label\n45,x\n", 45, ""),
        ("onset,label\n15,x\n", 15, "in the recording's gaps"),
        ("onset,trial_type\n45,x\n", 75, "leave them out"),
        ("onset,trial_type\n85,x\n", 85, "count them"),
    ],
)
def test_events_after_a_gap(tmp_path, paused, text, onset, words):
    rec = load(paused, events=write(tmp_path / "a.csv", text))
    assert noted(rec) == [(onset, "x")]
    assert words in rec.warnings[-1] and len(rec.warnings) == 1 + bool(words)


def test_a_bids_table_follows_an_overruled_rate(tmp_path, paused):
    rec = load(
        paused, events=write(tmp_path / "a_events.tsv", "onset\tduration\n5\t1\n"), sfreq=200
    )
    assert spans(rec) == [(2.5, 0.5, "event")]


def test_bids_tables_are_inherited_and_the_nearest_wins(tmp_path):
    (folder := tmp_path / "sub-01" / "ses-a" / "eeg").mkdir(parents=True)
    runs = [plain_edf(folder / f"sub-01_ses-a_task-x_run-{n}_eeg.edf", ["Cz"]) for n in (1, 2)]
    for path, label in {
        tmp_path / "task-x_events.tsv": "all",
        tmp_path / "sub-01" / "sub-01_task-y_events.tsv": "other task",
        folder / "sub-01_ses-a_task-x_run-02_events.tsv": "own",
    }.items():
        write(path, f"onset\tduration\ttrial_type\n1\t0\t{label}\n")
    write(tmp_path / "channels.tsv", "name\tstatus\timpedance\nCz\tbad\t12\n")
    assert [noted(load(run)) for run in runs] == [[(1, "all")], [(1, "own")]]
    assert [(c.bad, c.impedance) for c in load(runs[0]).channels] == [(True, 12)]


def test_each_part_of_a_split_run_gets_its_own_events(tmp_path):
    parts = [tmp_path / f"sub-1_task-x_split-0{n}_eeg.edf" for n in (1, 2)]
    write(tmp_path / "sub-1_task-x_events.tsv", "onset\tduration\tvalue\n1\t0\t5\n12\t0\t6\n")
    recs = [load(plain_edf(part, ["Cz"], seconds=10)) for part in parts]
    assert [(noted(rec), rec.warnings) for rec in recs] == [([(1, "5")], ()), ([(2, "6")], ())]


def test_a_split_fif_file_has_all_events_from_its_first_part(tmp_path):
    import mne

    raw = mne.io.RawArray(np.zeros((4, 90_000)), mne.create_info(4, 1000), 500, verbose="error")
    name = tmp_path / "sub-1_task-x_meg.fif"
    raw.save(name, split_size="2MB", split_naming="bids", verbose="error")
    write(tmp_path / "sub-1_task-x_events.tsv", "onset\tduration\tvalue\n1\t0\t5\n89\t0\t6\n")
    first, second = (load(path) for path in sorted(tmp_path.glob("*.fif")))
    assert noted(first) == [(1, "5"), (89, "6")]
    assert noted(second) == [(round(second.duration - 1, 6), "6")]


@pytest.mark.parametrize(
    ("heading", "cells", "labels"),
    [
        ("label", "go NA None null n/a ", "go NA None null event event"),
        ("label", "NA None null", "NA None null"),
        ("label", "1 NA 2", "1 event 2"),
        ("label,code", "NA,1 NA,2", "1 2"),
    ],
)
def test_words_for_nothing_are_labels_too(tmp_path, eeg, heading, cells, labels):
    rows = "".join(f"{i}.5,{cell}\n" for i, cell in enumerate(cells.split(" ")))
    rec = load(eeg, events=write(tmp_path / "a.csv", f"onset,{heading}\n{rows}"))
    assert [event.label for event in rec.events] == labels.split()


@pytest.mark.parametrize("stim", [False, True])
def test_a_bids_row_is_the_marker_that_has_its_value(tmp_path, stim):
    data = np.zeros((2, 1000))
    markers = {100: "S  2", 200: "S  1", 300: "S  2", 400: "S 12", 500: "S  2"}
    for row, marker in markers.items():
        data[1, row : row + 5] = int(marker[1:]) * stim
    rec = biotui.from_arrays(data, 100, ["Cz", "TRIGGER"], "µV")
    rec = rec.with_events(Event(row / 100, 0, f"Stimulus/{x}") for row, x in markers.items())
    biotui.save(rec, path := tmp_path / "sub-1_task-a_eeg.vhdr")
    rows = "1\t0.5\trare\t2\n2\t0\tusual\tS  1\n3\t0\trare\t2\n4\t0\tother\t2\n5.02\t0\trare\t2\n"
    write(tmp_path / "sub-1_task-a_events.tsv", "onset\tduration\ttrial_type\tvalue\n" + rows)
    events = [event for event in load(path).events if event.onset]
    assert [(e.onset, e.duration, e.label, e.value, e.aliases[:1]) for e in events] == [
        (1, 0.5, "rare", "2", ("Stimulus/S  2",)),
        (2, 0, "usual", "S  1", ("Stimulus/S  1",)),
        (3, 0, "rare", "2", ("Stimulus/S  2",)),
        (4, 0, "Stimulus/S 12", "", ()),
        (4, 0, "other", "2", ()),
        (5, 0, "Stimulus/S  2", "", ()),
        (5.02, 0, "rare", "2", ()),
    ]
    assert events[0].aliases[1:] == ("2",) * stim
