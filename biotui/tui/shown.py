"""What the browser shows of a recording. Apart from `montages`, which a first trace can spare."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from biotui.model.recording import Recording

AS_RECORDED = "as recorded"


@dataclass(frozen=True, eq=False)
class Page:
    """A recording in a montage."""

    rec: Recording
    name: str = ""
    derived: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each trace that the montage has made, the channels that it is made of."""
    missing: tuple[str, ...] = ()
    """The montage's traces that this recording cannot give."""

    def electrodes(self, trace: str) -> tuple[str, ...]:
        return self.derived.get(trace, (trace,))

    def traces(self, electrode: str) -> list[str]:
        """The traces in which a channel of the recording shows."""
        return [c.name for c in self.rec.channels if electrode in self.electrodes(c.name)]
