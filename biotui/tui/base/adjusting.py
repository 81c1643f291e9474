"""What a reviewer sets on a page of traces: montage, sensitivity, polarity, a second cursor."""

from biotui.model.units import quantity, readable_unit
from biotui.tui.base.dialogs import Prompt
from biotui.tui.base.marking import Marking
from biotui.tui.page_settings import amount_in
from biotui.tui.workspace import Workspace


class Adjusting(Marking):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.view = space.view

    def action_montage(self) -> None:
        self.app.show("montage", self.space)

    def action_polarity(self) -> None:
        self.space.settings.set_polarity(not self.view.negative_up)
        self.app.say(f"{'Negative' if self.view.negative_up else 'Positive'} is up")

    def action_sensitivity(self) -> None:
        channel = self.rec.channels[self.view.focused(self.rec)]
        group, size = self.view.sensitivity(self.rec)
        factor, _ = readable_unit(size, channel.unit)

        def accept(text: str) -> None:
            amount = None if text == "auto" else amount_in(text, channel.unit, 1 / factor)
            self.space.settings.set_sensitivity(group, amount)

        whose = channel.name if group.endswith(f" {channel.name}") else channel.kind.upper()
        note = "The amount from one trace to the next, or auto to fit it to this page"
        question = f"Sensitivity of {whose}, per division"
        self.app.push_screen(Prompt(question, accept, quantity(size, channel.unit), note))

    def action_second_cursor(self) -> None:
        self.view.second = self.view.time if self.view.second is None else None

    def action_increase(self) -> None:
        self._enlarge(1)

    def action_decrease(self) -> None:
        self._enlarge(-1)

    def _enlarge(self, direction: int) -> None:
        before = self.view.sensitivity(self.rec)
        self.view.enlarge(self.rec, direction)
        if (after := self.view.sensitivity(self.rec)) != before:
            self.space.settings.set_sensitivity(*after)

    def action_butterfly(self) -> None:
        self.view.butterfly, self.view.filled = not self.view.butterfly, False

    def action_dc(self) -> None:
        self.view.remove_dc = not self.view.remove_dc

    def action_fill(self) -> None:
        self.view.filled = not self.view.filled
