"""Instrument profiles: loading options saved under a name, one TOML file each."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from biotui.formats.options import load_profile, read_options
from biotui.formats.profile_files import VERSION, profile_names, profile_path
from biotui.model.atomic import atomic_write, cannot_write
from biotui.model.params import changed

__all__ = ["load_profile", "profile_names", "save_profile"]

_OF_ONE_RECORDING = ("events", "shifts")


def save_profile(name: str, options: Mapping[str, Any]) -> Path:
    """Save the options that describe an instrument, in place of any profile of that name."""
    import tomli_w

    path, values = profile_path(name), changed(read_options(options))
    kept = {key: value for key, value in values.items() if key not in _OF_ONE_RECORDING}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    with atomic_write(path) as draft:
        text = tomli_w.dumps({"format_version": VERSION, "options": kept})
        draft.write_text(text, encoding="utf-8")
    return path
