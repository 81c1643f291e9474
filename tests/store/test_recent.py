import os

from biotui.model.recording import Origin
from biotui.store import recent
from biotui.store.document import data_folder


def test_the_newest_come_first_with_their_loading_options(monkeypatch):
    monkeypatch.setattr(recent, "MAX_RECENT", 3)
    for name in "abcdb":
        recent.remember(Origin((name,), {"shifts": (0.0, 1.5), "bad": ("O1",)}, ("notch:50",)))
    assert [origin.paths for origin in recent.recent()] == [(os.path.abspath(n),) for n in "bdc"]
    assert recent.recall(["./c"]) == Origin((os.path.abspath("c"),), {"shifts": (0.0, 1.5)})
    assert recent.recall(["a"]) is None


def test_a_damaged_list_stops_nothing():
    recent.remember(Origin(("a",)))
    (data_folder() / "recent.json").write_text("{")
    recent.remember(Origin(("b",)))
    assert recent.recent() == []
