"""What widgets tell their screen of the mouse."""

from textual.message import Message


class RowClicked(Message):
    def __init__(self, row: int) -> None:
        super().__init__()
        self.row = row


class Wheeled(Message):
    """The wheel has turned by one step: -1 is up. `across` for sideways, or with Shift."""

    def __init__(self, step: int, across: bool = False, zoom: bool = False, x: int = 0) -> None:
        super().__init__()
        self.step, self.across, self.zoom, self.x = step, across, zoom, x
