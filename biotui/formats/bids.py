"""Which files of a BIDS data set apply to a recording, going by their names."""

import os
import re
from pathlib import Path

_RECORDING = re.compile(r"(.+)_(?:i?eeg|meg|emg|nirs|physio|stim)(\.\w+){0,2}")
_LEVELS = re.compile(r"i?eeg|meg|emg|nirs|beh|func|ses-.+")
"""The folders between a subject's and its recordings."""


def entities(path: Path) -> dict[str, str] | None:
    """`{"sub": "01", "task": "rest"}` for `sub-01_task-rest_eeg.edf`; None for other names."""
    match = _RECORDING.fullmatch(_named(path).name)
    return _entities(match[1].split("_")) if match else None


def inherited(path: Path, ending: str) -> Path | None:
    """The file such as `events.tsv` that applies to a recording, by the inheritance principle.

    Its name has no entity that the recording's lacks. The nearest folder and the longest name win.
    """
    if (own := entities(path)) is None:
        return None
    for folder, in_data_set in _folders(_named(path)):
        try:
            names = sorted(name for name in os.listdir(folder) if name.lower().endswith(ending))
        except OSError:
            continue
        for name in sorted(names, key=lambda name: -name.count("_")):
            *parts, suffix = name.split("_")
            theirs = _entities(parts)
            if ending == "electrodes.tsv":  # One set serves all recordings, in any space.
                theirs.pop("space", None)
            applies = suffix.lower() == ending and theirs.items() <= own.items()
            if applies and (parts or in_data_set) and (folder / name).is_file():
                return folder / name
    return None


def _named(path: Path) -> Path:
    """A 4D recording is a folder with the BIDS name, around files that keep their own."""
    inner = path.parent.name.endswith("_meg") and not _RECORDING.fullmatch(path.name)
    return path.parent if inner else path


def _entities(parts: list[str]) -> dict[str, str]:
    pairs = (part.lower().partition("-") for part in parts)
    return {key: value.lstrip("0") if key in ("run", "split") else value for key, _, value in pairs}


def _folders(path: Path) -> list[tuple[Path, bool]]:
    """From the recording's folder up to the data set's root, and whether there is a data set."""
    folders = [path.parent]
    while _LEVELS.fullmatch(folders[-1].name):
        folders.append(folders[-1].parent)
    if folders[-1].name.startswith("sub-"):
        return [(folder, True) for folder in (*folders, folders[-1].parent)]
    return [(path.parent, (path.parent / "dataset_description.json").exists())]
