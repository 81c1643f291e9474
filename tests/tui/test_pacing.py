"""Frames on a simulated link."""

import pytest

from biotui.tui.pacing import Pacing


def hold_a_key(rate, delay, size=25_000, pictures=0):
    """Draw whenever it may for 5 s. Returns the pacing, and how long each frame was under way."""
    pacing, free, answers, trips = Pacing(), 0.0, [], []
    for now in (n / 200 for n in range(1000)):
        while answers and answers[0] <= now:
            pacing.answered(answers.pop(0))
        if (now == 0 or (now >= 2 and round(now * 200) % 6 == 0)) and not pacing.wait(now):
            before, after = pacing.questions(now, size, pictures)
            answers += [max(free, now) + delay] * bool(before)
            free = max(free, now) + size / rate
            answers += [free + delay] * bool(after)
            trips.append(free - now)
    return pacing, trips


@pytest.mark.parametrize("delay", [0.01, 0.15])
def test_a_slow_link_is_kept_busy_and_no_frame_waits_behind_another(delay):
    _, trips = hold_a_key(125_000, delay)
    assert max(trips) == pytest.approx(0.2, abs=0.01) and len(trips) >= 14


def test_a_fast_link_gets_every_frame():
    assert len(hold_a_key(1e8, 0.01)[1]) == 101


def test_a_mute_terminal_is_not_waited_for_and_soon_no_longer_asked():
    pacing, trips = hold_a_key(1e8, 99)
    assert len(trips) == 101 and pacing.questions(9, 100) == ("", "") and not pacing.expecting(9)


def test_pictures_count_as_slow_by_their_size_and_not_by_the_links_delay():
    assert hold_a_key(125_000, 0.01, 90_000, 90_000)[0].pictures_are_slow(5)
    assert not hold_a_key(1e8, 0.4, 90_000, 90_000)[0].pictures_are_slow(5)


@pytest.mark.parametrize(
    ("rate", "cells", "slow"), [(125e3, 10_000, True), (125e3, 1920, False), (1e6, 10_000, False)]
)
def test_dots_give_way_only_on_a_large_screen_over_a_slow_link(rate, cells, slow):
    assert hold_a_key(rate, 0.05)[0].dots_are_slow(cells) == slow
