"""The sensitivities, polarity and montage of a recording's page, which stay as they were set."""

import math
import re
from dataclasses import replace

from biotui.draw.review import group_of
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.units import split_unit
from biotui.store.config import Config
from biotui.store.display import Display, display_document
from biotui.store.folder import WorkFolder
from biotui.tui.viewport import Viewport


def amount_in(text: str, unit: str, bare: float = 1.0) -> float:
    """`70 µV` in `unit`. A number alone is multiplied by `bare`."""
    found = re.fullmatch(r"\s*([\d.]+(?:e[-+]?\d+)?)\s*(.*?)(?:\s*/\s*div)?\s*", text)
    try:
        amount = float(found[1]) if found else math.nan
    except ValueError:
        amount = math.nan
    if not (found and 1e-30 < amount < 1e30):
        raise BiotuiError(f"{text!r} is not an amount; write one above zero, such as 70 µV")
    if found[2] in ("", unit):
        return amount * (1.0 if found[2] else bare)
    given, wanted = split_unit(found[2]), split_unit(unit)
    if not (given and wanted and given[1] == wanted[1]):
        raise BiotuiError(f"{found[2]} does not suit channels in {unit or 'an unknown unit'}")
    return float(f"{amount * given[0] / wanted[0]:.12g}")


class PageSettings:
    """What the user sets on a recording outranks the settings file."""

    def __init__(self, folder: WorkFolder, config: Config, view: Viewport) -> None:
        self.folder, self.config, self.view = folder, config, view
        self.kept = Display()

    def load(self, rec: Recording) -> None:
        self.view.negative_up = self.config.negative_up
        for channel in rec.channels:
            if (text := self.config.sensitivity.get(channel.kind)) and split_unit(channel.unit):
                self.view.sensitivities[group_of(channel)] = amount_in(text, channel.unit)
        if self.folder.paths:
            self.kept = display_document(self.folder.path).read()
        self.view.sensitivities.update(self.kept.sensitivities)
        if self.kept.negative_up is not None:
            self.view.negative_up = self.kept.negative_up

    def set_sensitivity(self, group: str, amount: float | None) -> None:
        """None fits it to the traces again."""
        others = {key: size for key, size in self.kept.sensitivities.items() if key != group}
        if amount:
            self.view.sensitivities[group] = others[group] = amount
        else:
            self.view.sensitivities.pop(group, None)
            self.view.fitted().pop(group, None)
        self._keep(replace(self.kept, sensitivities=others))

    def set_polarity(self, negative_up: bool) -> None:
        self.view.negative_up = negative_up
        self._keep(replace(self.kept, negative_up=negative_up))

    def set_montage(self, name: str) -> None:
        self._keep(replace(self.kept, montage=name))

    def _keep(self, display: Display) -> None:
        changed, self.kept = display != self.kept, display
        if changed and self.folder.paths:
            display_document(self.folder.create()).update(lambda _: display)
