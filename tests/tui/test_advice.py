"""From the check's findings to marks and steps, and back."""

from tests.tui.driver import Driver


def test_one_key_marks_and_offers_steps_and_all_is_undone(samples):
    app = Driver(samples / "sleep_eeg.edf").press("c")
    assert "USABLE: drop F7 and P7; notch 50 Hz" in app.text
    app.press("Y")
    assert set(app.space.marks.bad) == {"F7", "P7"}
    assert "notch:50" in app.text and "─before" in app.text and "T8 (" in app.text
    app.press("down space enter")
    assert app.space.steps == ("notch:50", "interpolate")
    app.press("u u")
    assert (app.space.steps, app.space.marks.bad, app.space.store.load().bad) == ((), {}, {})
    app.press("U")
    assert set(app.space.marks.bad) == {"F7", "P7"}


def test_advice_alone_changes_nothing(samples):
    app = Driver(samples / "sleep_eeg.edf").press("D")
    assert "Mark F7 and P7 as bad" in app.text
    app.press("escape")
    assert (app.space.steps, app.space.marks.bad) == ((), {})
