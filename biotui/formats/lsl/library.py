"""Loading liblsl so that it looks no further than the user has asked.

liblsl reads its configuration once per process. With none, or with one that it cannot parse, it
multicasts to the whole site and logs to the terminal. So it is always handed a text made here.
"""

import ipaddress
import os
import sys
import threading
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from biotui.model.errors import BiotuiError
from biotui.model.extras import require

Settings = dict[str, str]
"""By `section.Key`."""
_HERE = "127.0.0.1"
_GROUPS = ("Link", "Site", "Organization", "Global")
_THIS_MACHINE = {
    "ports.IPv6": "disable",
    "multicast.ResolveScope": "machine",
    "multicast.ListenAddress": _HERE,
    "multicast.Interfaces": f"{{{_HERE}}}",
    "multicast.MachineAddresses": f"{{{_HERE}}}",
    **{f"multicast.{group}Addresses": "{}" for group in _GROUPS},
}
# A query to the shared port reaches one outlet only. The others answer the wave to the known
# peers, which by default comes half a second later. Each wave holds one of LSL's 32 ports until its
# MaxRTT, so these must be short too: an outlet that finds no port free cannot be found.
_PROMPTLY = {
    "tuning.MulticastMinRTT": "0.1",
    "tuning.MulticastMaxRTT": "0.3",
    "tuning.UnicastMinRTT": "0.2",
    "tuning.UnicastMaxRTT": "0.6",
    "tuning.ContinuousResolveInterval": "0.2",
}
_CHOICES = {
    "multicast.ResolveScope": ("machine", "link", "site", "organization", "global"),
    "ports.IPv6": ("disable", "disabled", "allow", "allowed", "force", "forced"),
}
_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


class Reach(NamedTuple):
    """Where streams are looked for."""

    settings: Settings
    words: str
    wide: bool


class Library(NamedTuple):
    lsl: ModuleType
    reach: Reach
    borrowed: bool
    """The calling program had imported pylsl, so liblsl may have read another configuration."""


_lock = threading.Lock()
_loaded: list[Library] = []


def load(network: bool = False) -> Library:
    """pylsl, configured. `network` widens the search to liblsl's own default."""
    with _lock:
        if not _loaded:
            reach, borrowed = choose_reach(network), "pylsl" in sys.modules
            _loaded.append(Library(_configured(reach.settings), reach, borrowed))
        if network and not _loaded[0].reach.wide:
            raise BiotuiError(
                "LSL is already set to look on this machine only; start anew with --network"
            )
        return _loaded[0]


def choose_reach(network: bool) -> Reach:
    """This machine, unless the flag or the user's file names a scope, a group or a peer."""
    file = _own_file()
    own = _parse(file) if file else {}
    scoped = any(key.startswith("multicast.") for key in own)
    peers = _members(own.get("lab.KnownPeers", ""))
    settings = {**({} if network or scoped else _THIS_MACHINE | _PROMPTLY), **own}
    settings["lab.KnownPeers"] = "{" + ", ".join(dict.fromkeys([*peers, _HERE])) + "}"
    if network and own.get("multicast.ResolveScope") == "machine":
        settings = {key: value for key, value in settings.items() if key not in _THIS_MACHINE}
    # Even a log that goes to a file is announced on the terminal.
    settings.pop("log.file", None)
    settings["log.level"] = "-3"
    if network:
        return Reach(settings, "on the network", True)
    local = not scoped or own.get("multicast.ResolveScope") == "machine"
    if local and set(peers) <= {_HERE, "localhost"} and "multicast.AddressesOverride" not in own:
        return Reach(settings, "on this machine", False)
    return Reach(settings, f"within the reach of {file}", True)


def as_text(settings: Settings) -> str:
    sections: dict[str, list[str]] = {}
    for key, value in settings.items():
        section, _, name = key.partition(".")
        sections.setdefault(section, []).append(f"{name} = {value}\n")
    return "".join(f"[{section}]\n{''.join(lines)}" for section, lines in sections.items())


def _configured(settings: Settings) -> ModuleType:
    try:
        lsl = require("pylsl", "lsl", "A live stream")
    except RuntimeError as error:  # pylsl's way to say that it has found no liblsl.
        raise BiotuiError(
            "A live stream needs liblsl, which pylsl does not find; install it, or name it in "
            "PYLSL_LIB"
        ) from error
    try:
        lsl.set_config_content(as_text(settings))
    except (AttributeError, NotImplementedError) as error:
        raise BiotuiError(
            "A live stream needs pylsl 1.18 with liblsl 1.17.7 or later; "
            "run `pip install --upgrade pylsl`"
        ) from error
    return lsl


def _own_file() -> Path | None:
    """The file that liblsl itself would read."""
    if (named := os.environ.get("LSLAPICFG")) and not os.path.isfile(named):
        raise BiotuiError(f"{named}: LSLAPICFG names no file; correct it, or unset it")
    places = map(os.path.expanduser, filter(None, (named, *_PLACES)))
    return next((Path(place) for place in places if os.path.isfile(place)), None)


def _parse(file: Path) -> Settings:
    """More lenient than liblsl, to which a `#` comment or a repeated key voids the whole file."""
    settings, section = {}, ""
    for number, line in enumerate(file.read_text("utf-8-sig", "replace").splitlines(), 1):
        line = line.partition(";")[0].partition("#")[0].strip()
        name, _, value = (part.strip() for part in line.partition("="))
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1].strip()
        elif line and not (section and name and "=" in line and _valid(f"{section}.{name}", value)):
            raise BiotuiError(f"{file}: line {number} is no setting of LSL ({line}); correct it")
        elif value:
            settings[f"{section}.{name}"] = value
    return settings


def _valid(key: str, value: str) -> bool:
    if "\0" in key + value or key.rpartition(".")[2].startswith("["):
        return False
    if key.startswith("multicast.") and ("Addresses" in key or key.endswith("Interfaces")):
        try:
            return all(map(ipaddress.ip_address, _members(value)))
        except ValueError:
            return False
    return not value or value in _CHOICES.get(key, (value,))


def _members(value: str) -> list[str]:
    return [word for part in value.strip("{}").split(",") if (word := part.strip())]
