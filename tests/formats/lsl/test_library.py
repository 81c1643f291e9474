"""How far liblsl is told to look. None of this loads it."""

import pytest

import biotui
from biotui.cli.main import main
from biotui.formats.lsl import library
from biotui.formats.lsl.directory import Offer, fitting_offers
from biotui.model.errors import BiotuiError


@pytest.fixture
def own_file(tmp_path, monkeypatch):
    monkeypatch.delenv("LSLAPICFG", raising=False)
    monkeypatch.setattr(library, "_PLACES", (str(tmp_path / "lsl_api.cfg"),))
    return tmp_path / "lsl_api.cfg"


@pytest.mark.parametrize("text", [None, "", "# ours\n[lab]\nSessionID = a\nSessionID = b ; again"])
def test_by_default_no_address_but_loopback_is_named(own_file, text):
    if text is not None:
        own_file.write_text(text)
    reach = library.choose_reach(False)
    assert not reach.wide and reach.settings["multicast.ResolveScope"] == "machine"
    sets = {value for value in reach.settings.values() if value.startswith("{")}
    assert sets == {"{}", "{127.0.0.1}"} and reach.settings["ports.IPv6"] == "disable"
    written = library.as_text(reach.settings)
    assert "#" not in written and written.count("SessionID = b\n") == bool(text)


def test_the_flag_or_the_users_file_widens_it(own_file):
    assert "multicast.ResolveScope" not in library.choose_reach(True).settings
    own_file.write_text("[lab]\nKnownPeers = {amp.invalid}\n[log]\nlevel = 9\nfile = x.log")
    reach = library.choose_reach(False)
    assert reach.wide and reach.settings["lab.KnownPeers"] == "{amp.invalid, 127.0.0.1}"
    assert reach.settings["multicast.ResolveScope"] == "machine"
    assert reach.settings["log.level"] == "-3" and "log.file" not in reach.settings
    own_file.write_text("[multicast]\nResolveScope = link")
    assert str(own_file) in library.choose_reach(False).words


@pytest.mark.parametrize(
    "line", ["ResolveScope = Machine", "machine", "Interfaces = {eth0}", "[lab", "= 3"]
)
def test_a_file_that_liblsl_would_drop_for_its_wide_default_is_an_error(own_file, line):
    own_file.write_text(f"[multicast]\n{line}\n")
    with pytest.raises(BiotuiError, match="line 2"):
        library.choose_reach(False)


def test_a_named_file_that_is_missing_is_an_error(own_file, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", str(own_file))
    with pytest.raises(BiotuiError, match="LSLAPICFG names no file"):
        library.choose_reach(False)


def test_without_the_extra_it_is_named(own_file, capsys):
    assert main(["streams"]) == 2 and "biotui[lsl]" in capsys.readouterr().err
    with pytest.raises(BiotuiError, match="pip install pylsl"):
        biotui.open("lsl:EEG")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["check", "lsl:EEG", "--accept"], "no file to keep marks for"),
        (["check", "lsl:EEG", "--bell"], "is for --follow"),
        (["info", "lsl:EEG", "rest.edf"], "share no clock"),
        (["info", "lsl:"], "names no stream"),
    ],
)
def test_what_cannot_be_done_with_a_stream_is_said_at_once(capsys, words, cause):
    assert main(words) == 2 and cause in capsys.readouterr().err


def test_streams_of_one_name_are_told_apart():
    offers = [
        Offer("EEG", "EEG", 8, 250, "float32", host, source, f"uid-{source}")
        for host, source in (("a", "1"), ("b", "2"), ("b", "3"))
    ]
    paths = [offer.path(offers) for offer in offers]
    assert paths == ["lsl:EEG@a", "lsl:2", "lsl:3"] and len(fitting_offers("EEG", offers)) == 3
    assert [fitting_offers(path[4:], offers) for path in paths] == [[offer] for offer in offers]
