"""The user's settings: a small TOML file that biotui reads and never writes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from platformdirs import user_config_path

from biotui.model.channel import KINDS
from biotui.model.errors import BiotuiError, suggest

_GLYPHS = ("braille", "blocks", "ascii")
_GRAPHICS = ("auto", "kitty", "sixel", "iterm", "off")


@dataclass(frozen=True)
class Config:
    theme: str = "terminal"
    glyphs: Any = None
    """One of `_GLYPHS`; None follows the locale."""
    graphics: str = "auto"
    mouse: bool = True
    """False leaves the mouse to the terminal, for selecting text."""
    negative_up: bool = False
    sensitivity: Mapping[str, str] = field(default_factory=dict)
    """Kind of channel to the amount per division, such as "70 uV"."""
    mains: float | None = None
    keys: Mapping[str, list[str]] = field(default_factory=dict)
    """Action name to the keys that replace its own."""
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Analysis name to the values that its form starts with."""

    def check_settings(self) -> dict[str, Any]:
        return {"mains": self.mains} if self.mains else {}


def load_config() -> Config:
    path = user_config_path("biotui") / "config.toml"
    try:
        raw = path.read_bytes()
    except OSError:
        return Config()
    import tomllib

    try:
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _checked(tomllib.loads(raw.decode(encoding)))
    except ValueError as error:
        raise BiotuiError(f"{path}: {error}; mend or remove the file") from None


def _checked(values: dict[str, Any]) -> Config:
    kinds: dict[str, Any] = {"theme": str, "glyphs": str, "mains": int | float}
    kinds |= {"graphics": str, "mouse": bool, "keys": dict, "defaults": dict}
    kinds |= {"negative_up": bool, "sensitivity": dict}
    for key, value in values.items():
        if key not in kinds:
            raise ValueError(f"unknown setting {key!r} ({suggest(key, kinds)})")
        if not isinstance(value, kinds[key]):
            raise ValueError(f"{key} cannot be {value!r}")
    if values.get("glyphs", "ascii") not in _GLYPHS:
        raise ValueError(f"unknown glyphs ({suggest(values['glyphs'], _GLYPHS)})")
    if values.get("graphics", "auto") not in _GRAPHICS:
        raise ValueError(f"unknown graphics ({suggest(values['graphics'], _GRAPHICS)})")
    for kind, amount in values.get("sensitivity", {}).items():
        if kind not in KINDS:
            raise ValueError(f"unknown kind of channel {kind!r} ({suggest(kind, KINDS)})")
        if not re.fullmatch(r"[\d.]+ *[^\d. ].*", str(amount)):
            raise ValueError(f'the sensitivity of {kind} needs a unit, as in "70 uV"')
    if not all(isinstance(table, dict) for table in values.get("defaults", {}).values()):
        raise ValueError("defaults go in tables such as [defaults.power]")
    keys = values.get("keys", {}).items()
    values["keys"] = {
        name: [str(k) for k in (v if isinstance(v, list) else [v])] for name, v in keys
    }
    return Config(**values)
