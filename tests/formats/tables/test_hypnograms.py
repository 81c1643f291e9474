import numpy as np
import pytest

from biotui.model.errors import BiotuiError
from tests.formats.writers import load, plain_edf, workbook, write

WORDS = ["W"] * 6 + ["N1"] * 4 + ["N2"] * 8 + ["REM"] * 2
CODES = [{"W": 0, "N1": 1, "N2": 2, "REM": 4}[word] for word in WORDS]
WANTED = [(0, 180, "W"), (180, 120, "1"), (300, 240, "2"), (540, 60, "R")]


@pytest.fixture
def night(tmp_path):
    return plain_edf(tmp_path / "night.edf", ["Cz"], seconds=600, start="01.02.2423.55.00")


def lines(form):
    def row(i, word):
        minutes, seconds = divmod(86100 + 30 * i, 60)
        clock = f"{minutes // 60 % 24:02}:{minutes % 60:02}:{seconds:02}"
        short = word.replace("N", "")[0]
        fields = {"i": i, "n": i + 1, "t": 30 * i, "clock": clock, "day": 1 + minutes // 1440}
        return form.format(word=word, half=i / 2, short=short, code=CODES[i], **fields) + "\n"

    return "".join(row(i, word) for i, word in enumerate(WORDS))


def stages(rec):
    return [(e.onset, e.duration, e.label.removeprefix("Sleep stage ")) for e in rec.events]


SPELLINGS = {
    "titles": "Subject 12\nScored by AB, 2024\n\n" + lines("{word}") + "\nTotal 20\n",
    "a number as the title": "3\n" + lines("{word}"),
    "units row": "epoch,stage\n-,\n" + lines("{n},{word}"),
    "phrases": lines("Sleep stage {short}"),
    "words and numbers": lines("{short}"),
    "numbered phrases": lines("{n} Stage {short}"),
    "numbered, without a header": "Night 1\n" + lines("{n},{short}"),
    "stage first": lines("{word}\t{n}"),
    "more columns": "Scorer,Stage,Epoch,Note\n" + lines("AB,{word},{n},"),
    "double spaced": lines("{word}\n"),
    "one line": ",".join(WORDS),
    "one line of words": " ".join(WORDS),
    "legend": "# 0 = W, 1 = N1, 2 = N2, 4 = REM\n" + lines("{code}"),
    "pandas": ",0\n" + lines("{i},{word}"),
    "pandas without its index": "0\n" + lines("{word}"),
    "write.csv": '"","x"\n' + lines('"{n}","{word}"'),
    "write.table": '"x"\n' + lines('"{n}" "{word}"'),
    "yasa": "Epoch,Stage\n" + lines("{i},{word}").replace("W", "WAKE"),
    "yasa with times": "Time,Stage\n" + lines("2024-02-0{day} {clock},{word}"),
    "yasa's events": "epoch,onset,duration,value,description\n"
    + lines("{i},{t}.0,30.0,{code},{word}"),
    "yasa's probabilities": "Epoch,WAKE,N1,N2,N3,REM\n"
    + "".join(f"{i}," + ",".join(map(str, np.eye(5)[c])) + "\n" for i, c in enumerate(CODES)),
    "past midnight": "Time [hh:mm:ss]\tSleep Stage\n" + lines("{clock}\t{short}"),
    "changes only": "onset,stage\n0,W\n180,N1\n300,N2\n540,R\n",
    "durations": "stage,duration (min)\nW,3\nN1,2\nN2,4\nR,1\n",
    "ends": "stage,end\nW,180\nN1,300\nN2,540\nR,600\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_night(tmp_path, night, spelling):
    rec = load(night, events=write(tmp_path / "a.txt", SPELLINGS[spelling]))
    assert (stages(rec), rec.warnings) == (WANTED, ())


DOUBTS = [
    (lines("{code:.18e}"), "4 = R"),
    ("epoch,stage\n" + lines("{n},{code}.0"), "4 = R"),
    (",0\n" + lines("{i},{code}"), "4 = R"),
    ("0\n" + lines("{code}"), "taken as a header"),
    (lines("{code}").replace("4", "5"), "5 = R"),
    (" ".join(f"{code:.7e}" for code in CODES), "4 = R"),
    ("Wake\t180\nN1\t300\nN2\t540\nREM\t600\n", "ends"),
    ("Stage\tDuration\nWake\t180\nN1\t300\nN2\t540\nREM\t600\n", "ends"),
    ("W 180\nN1 120\nN2 240\nR 60\n", "durations"),
    (lines("{t},{word}"), "onsets"),
    ("Rate: 30 s\n\n" + lines("{clock},000; {word}"), "read as onset, label"),
    (",values,start,length\n0,WAKE,0,6\n1,N1,6,4\n2,N2,10,8\n3,REM,18,2\n", "30 s epochs"),
    ("".join(f"{word}\n" * 3 for word in WORDS), "10 s epochs"),
]


@pytest.mark.parametrize("text, words", DOUBTS, ids=[words for _, words in DOUBTS])
def test_what_is_assumed_is_said(tmp_path, night, text, words):
    rec = load(night, events=write(tmp_path / "a.txt", text))
    assert stages(rec) == WANTED and words in " ".join(rec.warnings)


@pytest.mark.parametrize("hole", ["", '""', "NaN", "?", "-1", "ART", "oops"])
@pytest.mark.parametrize("header, first", [("", 2), ("stage\n", 2), ("stage\n", 0)])
def test_unscored_epochs_keep_their_time(tmp_path, night, hole, header, first):
    words = [hole if first <= i < first + 2 else word for i, word in enumerate(WORDS)]
    rec = load(night, events=write(tmp_path / "a.csv", header + "\n".join(words) + "\n"))
    assert stages(rec)[-3:] == WANTED[1:] and (30 * first, 60, "?") in stages(rec)


def test_epoch_numbers_place_the_rows(tmp_path, night):
    rows = lines("{n},{word}").splitlines(keepends=True)
    rec = load(
        night, events=write(tmp_path / "a.csv", "epoch,stage\n" + "".join(rows[2:4] + rows[6:]))
    )
    assert stages(rec) == [(0, 60, "?"), (60, 60, "W"), (120, 60, "?"), *WANTED[1:]]


def test_half_a_night_is_not_stretched_unless_asked(tmp_path, night):
    path = write(tmp_path / "a.txt", "\n".join(WORDS[::2]))
    half, whole = load(night, events=path), load(night, events=path, stage_length=60)
    assert stages(half)[1] == (90, 60, "1") and "--stage-length" in half.warnings[0]
    assert (stages(whole), whole.warnings) == (WANTED, ())


@pytest.mark.parametrize(
    "form", ["{half},{word}", "{clock},{word}", "2024-02-0{day} {clock},{word}"]
)
def test_times_that_the_recording_cannot_confirm(tmp_path, form):
    np.save(tmp_path / "a.npy", np.zeros((1, 660)))
    text = lines(form) + "10,REM\n" * ("half" in form)
    rec = load(tmp_path / "a.npy", sfreq=1, events=write(tmp_path / "a.csv", "time,stage\n" + text))
    assert stages(rec)[:3] == WANTED[:3] and len(rec.warnings) == 1


def test_a_hypnogram_in_a_workbook(tmp_path, night):
    rows = [["Night 1"], [], *([word] for word in WORDS)]
    assert stages(load(night, workbook(tmp_path / "hypnogram.xlsx", {"A": rows}))) == WANTED


def test_epochs_that_span_the_stored_samples_cross_a_gap(tmp_path):
    rows = "".join(f"{i / 20 + 300 * (i >= 1200):.2f},{i % 7}\n" for i in range(2400))
    signals = write(tmp_path / "a.csv", "time,Cz\n" + rows)
    rec = load(signals, events=write(tmp_path / "a.txt", "W\nW\nN1\nN2\n"))
    assert stages(rec) == [(0, 60, "W"), (360, 30, "1"), (390, 30, "2")]


def backwards(text):
    return "".join(reversed(text.splitlines(keepends=True)))


MORE_SPELLINGS = {
    "latest onset first": "onset,stage\n" + backwards(lines("{t},{word}")),
    "latest epoch first": "epoch,stage\n" + backwards(lines("{n},{word}")),
    "a printed list": str(WORDS),
    "lengths in minutes": "Stage,Minutes\nW,3\nN1,2\nN2,4\nREM,1\n",
    "ranges of epochs": "start_epoch,end_epoch,stage\n1,6,W\n7,10,N1\n11,18,N2\n19,20,REM\n",
    "changes only": "epoch,stage\n1,W\n7,N1\n11,N2\n19,REM\n",
    "a scorer's column": "onset\tduration\tstage_expert\n" + lines("{t}\t30\t{code}"),
    "DOMINO": "Events list: N2,N1,REM,Wake\nRate: 30 s\n\n" + lines("{clock},000; {word}"),
}


@pytest.mark.parametrize("spelling", MORE_SPELLINGS)
def test_rows_that_are_not_one_epoch_after_another(tmp_path, night, spelling):
    rec = load(night, events=write(tmp_path / "a.csv", MORE_SPELLINGS[spelling]))
    assert stages(rec) == WANTED


def test_artefact_flags_beside_the_stages(tmp_path, night):
    text = "".join(f"{code}\t{int(i % 7 == 0)}\n" for i, code in enumerate(np.repeat(CODES, 3)))
    assert stages(load(night, events=write(tmp_path / "a.txt", text), stage_length=10)) == WANTED


def test_times_to_the_minute_are_refused(tmp_path, night):
    text = "time,stage\n" + lines("{clock:.5},{word}")
    with pytest.raises(BiotuiError, match="share one time"):
        load(night, events=write(tmp_path / "a.csv", text))
