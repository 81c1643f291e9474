"""Where profiles are kept, and reading one as it stands. `profiles` checks and saves them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from biotui.formats.files import read_small
from biotui.formats.naming import decode
from biotui.model.errors import BiotuiError, suggest

VERSION = 1


def profile_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("[!.]*.toml"))


def profile_path(name: str) -> Path:
    if not re.fullmatch(r"\w[\w .+-]{0,63}", name):
        raise BiotuiError(f"{name!r} cannot name a profile; use letters, digits, spaces, - and _")
    return _folder() / f"{name}.toml"


def read_profile(name: str) -> dict[str, Any]:
    """The table of options, not yet checked."""
    path = profile_path(name)
    if not path.is_file():
        raise BiotuiError(f"no profile {name!r}; {suggest(name, profile_names())}")
    raw = read_small(path)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16", "replace") if wide else decode(raw)
    try:
        saved = tomllib.loads(re.sub("\r+\n?", "\n", text).replace("\xa0", " ").strip("\ufeff\x1a"))
    except tomllib.TOMLDecodeError as error:
        raise BiotuiError(f"{path}: not valid TOML ({error}); mend it or save it again") from None
    if saved.get("format_version", VERSION) != VERSION:
        raise BiotuiError(f"{path}: it was written by another version of biotui; update biotui")
    if not isinstance(options := saved.get("options"), dict) or "profile" in options:
        raise BiotuiError(
            f"{path}: it needs an [options] table that names no profile; save it again"
        )
    return options


def _folder() -> Path:
    return user_config_path("biotui") / "profiles"
