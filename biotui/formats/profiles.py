"""Instrument profiles: loading options saved under a name, one TOML file each."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from biotui.formats.files import read_small
from biotui.formats.options import read_options
from biotui.formats.tables.encoding import decode_text
from biotui.model.atomic import atomic_write, cannot_write
from biotui.model.errors import BiotuiError, suggest
from biotui.model.params import changed

VERSION = 1
_OF_ONE_RECORDING = ("events", "shifts")


def profile_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("[!.]*.toml"))


def load_profile(name: str) -> dict[str, Any]:
    """The loading options saved under `name`."""
    path = _path(name)
    if not path.is_file():
        raise BiotuiError(f"no profile {name!r}; {suggest(name, profile_names())}")
    try:
        saved = tomllib.loads(decode_text(read_small(path)))
        options = saved.get("options")
        if saved.get("format_version", VERSION) != VERSION:
            raise BiotuiError("it was written by another version of biotui; update biotui")
        if not isinstance(options, dict) or "profile" in options:
            raise BiotuiError("it needs an [options] table that names no profile; save it again")
        return changed(read_options(options))
    except tomllib.TOMLDecodeError as error:
        raise BiotuiError(f"{path}: not valid TOML ({error}); mend it or save it again") from None
    except BiotuiError as error:
        raise BiotuiError(f"{path}: {error}") from None


def save_profile(name: str, options: Mapping[str, Any]) -> Path:
    """Save the options that describe an instrument, in place of any profile of that name."""
    import tomli_w

    path, values = _path(name), changed(read_options(options))
    kept = {key: value for key, value in values.items() if key not in _OF_ONE_RECORDING}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    with atomic_write(path) as draft:
        text = tomli_w.dumps({"format_version": VERSION, "options": kept})
        draft.write_text(text, encoding="utf-8")
    return path


def _folder() -> Path:
    return user_config_path("biotui") / "profiles"


def _path(name: str) -> Path:
    if not re.fullmatch(r"\w[\w .+-]{0,63}", name):
        raise BiotuiError(f"{name!r} cannot name a profile; use letters, digits, spaces, - and _")
    return _folder() / f"{name}.toml"
