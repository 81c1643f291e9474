"""How traces are shown: the settings of each recording's page, and one's own montages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from biotui.store.document import Document, Fields, data_folder

FORMAT_VERSION = 1
Montages = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Display:
    """What the user has set on one recording; what is not set follows the settings file."""

    sensitivities: Mapping[str, float] = field(default_factory=dict)
    """The amount per division in the channels' own unit, by group, such as `eeg uV`."""
    negative_up: bool | None = None
    montage: str = ""


def display_document(folder: Path) -> Document[Display]:
    """`folder` is the recording's, which also holds its marks."""
    return Document(folder / "display.json", "display", FORMAT_VERSION, _parse_display, vars)


def own_montages() -> Montages:
    """By name, each a list of traces such as `Fp1-F7`, `Cz-avg` or `ECG`."""
    return _montages_document().read()


def save_montage(name: str, traces: Sequence[str]) -> None:
    _montages_document().update(lambda old: {**old, name: tuple(traces)})


def forget_montage(name: str) -> None:
    _montages_document().update(lambda old: {key: old[key] for key in old if key != name})


def _parse_display(fields: Fields) -> Display:
    sizes = {group: float(size) for group, size in fields.get("sensitivities", {}).items()}
    negative_up = fields.get("negative_up")
    return Display(
        {group: size for group, size in sizes.items() if 0 < size < math.inf},
        None if negative_up is None else bool(negative_up),
        str(fields.get("montage", "")),
    )


def _montages_document() -> Document[Montages]:
    def parse(fields: Fields) -> Montages:
        return {name: tuple(map(str, own)) for name, own in fields.get("montages", {}).items()}

    path = data_folder() / "montages.json"
    return Document(path, "montages", FORMAT_VERSION, parse, lambda own: {"montages": own})
