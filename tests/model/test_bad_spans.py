import numpy as np
import pytest

from biotui.model.bad_spans import bad_spans, covered, is_bad, merged, touched
from biotui.model.channel import Event

BAD = ["BAD_", "bad", "BAD_blink", "Bad Interval/Userdefined", "Comment/BAD_x", "badEye"]
BAD += ["Artifact", "artefact_muscle", "EMG artifact", "Eye movement artefact", "Artefakt"]
GOOD = ["Stimulus/S  1", "not bad", "Sleep stage W", "artifact-free", "no artifact", "artificial"]
GOOD += ["Artifact end", "EDGE boundary"]


@pytest.mark.parametrize("label", BAD + GOOD)
def test_labels(label):
    assert is_bad(Event(1.0, 2.0, label)) == (label in BAD)


def test_a_join_covers_no_samples():
    assert not is_bad(Event(1.0, 0.0, "BAD boundary"))
    assert is_bad(Event(1.0, 0.0, "BAD_spike"))


def test_spans_on_one_channel():
    events = [Event(5, 2, "BAD_"), Event(1, 5, "bad", "Cz"), Event(9, 1, "bad", "Pz")]
    assert bad_spans(events, ()).tolist() == [[5, 7]]
    assert bad_spans(events, ["Cz"]).tolist() == [[1, 7]]
    assert bad_spans(events).tolist() == [[1, 7], [9, 10]]
    assert covered(bad_spans(events), 2, 9.5) == 5.5


def test_touched_agrees_with_a_sample_mask():
    rng = np.random.default_rng(0)
    for n in range(30):
        firsts, lengths = rng.integers(0, 100, n), rng.integers(0, 6, n)
        mask = np.zeros(240, bool)
        for first, length in zip(firsts, lengths, strict=True):
            mask[2 * first : 2 * first + max(2 * length, 1)] = True
        spans = merged(np.c_[firsts, firsts + lengths + 1e-3 * (lengths == 0)] / 10)
        starts = np.arange(100)
        expected = [mask[2 * start : 2 * start + 8].any() for start in starts]
        assert touched(spans, starts / 10, (starts + 4) / 10).tolist() == expected


def test_a_moment_belongs_to_the_stretch_that_it_opens():
    spans = bad_spans([Event(2.0, 0.0, "BAD_spike")])
    assert touched(spans, np.arange(4.0), np.arange(1.0, 5)).tolist() == [False, False, True, False]
