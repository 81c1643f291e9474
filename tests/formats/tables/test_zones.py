"""Stamps that name their time zone. Summer time begins at 01:00 UTC on 31 March 2024."""

from datetime import UTC, datetime, timedelta, timezone

import pytest

from tests.formats.writers import load, noted, plain_edf, write

CHANGE = datetime(2024, 3, 31, 1, tzinfo=UTC)


def local(seconds):
    zone = timezone(timedelta(hours=1 if seconds < 0 else 2))
    return (CHANGE + timedelta(seconds=seconds)).astimezone(zone).isoformat()


def unix(seconds):
    return f"{CHANGE.timestamp() + seconds:.3f}"


def zulu(seconds):
    return f"{CHANGE + timedelta(seconds=seconds):%FT%T.%f}Z"


def signals(path, stamp, first=-2):
    rows = "".join(f"{stamp(first + i / 100)},{i % 7}\n" for i in range(400))
    return write(path, f"time,{path.stem}\n" + rows)


@pytest.mark.parametrize("of_events", [local, unix, zulu])
@pytest.mark.parametrize("of_signals", [local, unix, zulu])
def test_events_and_signals_meet_in_any_zones(tmp_path, of_signals, of_events):
    events = write(tmp_path / "e.csv", f"time,label\n{of_events(-1)},a\n{of_events(1.5)},b\n")
    rec = load(signals(tmp_path / "Cz.csv", of_signals), events=events)
    assert (rec.duration, rec.channels[0].breaks, rec.warnings) == (4, (), ())
    assert noted(rec) == [(1, "a"), (3.5, "b")]


def test_files_in_two_zones_are_aligned(tmp_path):
    rec = load(signals(tmp_path / "Cz.csv", local), signals(tmp_path / "Pz.csv", unix, -1))
    assert (rec.channel("Pz").runs[0].first, rec.warnings) == (100, ())


@pytest.mark.parametrize("start", ["31.03.2401.59.58", "31.03.2400.59.58"], ids=["local", "utc"])
def test_a_recording_without_a_zone(tmp_path, start):
    events = write(tmp_path / "e.csv", f"time,label\n{local(-1)},a\n{local(1.5)},b\n")
    rec = load(plain_edf(tmp_path / "a.edf", ["Cz"], seconds=10, start=start), events=events)
    assert noted(rec) == [(1, "a"), (3.5, "b")]


def test_a_night_could_hide_the_wrong_zone(tmp_path):
    night = plain_edf(tmp_path / "a.edf", ["Cz"], seconds=7200, start="31.03.2400.00.00")
    rec = load(night, events=write(tmp_path / "e.csv", f"time,label\n{unix(0)},a\n"))
    assert noted(rec) == [(3600, "a")] and "no time zone" in rec.warnings[0]
