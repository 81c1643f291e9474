from tests.tui.driver import Driver


def test_the_audit_leads_to_the_lost_trigger(samples):
    app = Driver(samples / "oddball.edf")
    assert "1 missing near 0:57.3" in app.press("#").text
    app.press("v v v enter")
    assert app.space.view.start < 57.3 < app.space.view.start + app.space.view.span


def test_the_defaults_average_the_commonest_events(samples):
    app = Driver(samples / "oddball.edf")
    app.press("r").type("evoked").press("enter")
    assert "target − standard peaks at Pz" in app.text and "standard error, Pz" in app.text
    assert "standard error, P4" in app.press("down").text
    assert "standard error, P4" in app.press("+").text
    assert "standard error, O1" in app.press("p").type("O1").text


def test_the_form_offers_the_labels(samples):
    app = Driver(samples / "oddball.edf")
    app.press("r").type("evoked").press("down down down down /")
    assert "24 events" in app.text
    app.type("target").press("enter")
    assert app.screen.result.summary["conditions"] == ["target"]
