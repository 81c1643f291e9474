"""The part of a recording that the browser shows."""

from dataclasses import dataclass, field

from biotui.draw.axis import Axis
from biotui.draw.sensitivity import DENSE_SECONDS, group_of, next_sensitivity
from biotui.model.channel import KINDS
from biotui.model.recording import Recording

_MIN_SAMPLES = 4
_KIND_ORDER = {kind: place for place, kind in enumerate(KINDS)}


@dataclass
class Viewport:
    start: float = 0.0
    span: float = 10.0
    cursor: float = 0.5
    """As a share of the span, so that it stays in place while the traces scroll."""
    focus: str = ""
    picked: tuple[str, ...] = ()
    """Empty for all channels."""
    top: int = 0
    count: int | None = None
    """Channels on the screen; None for as many as read well."""
    butterfly: bool = False
    remove_dc: bool = True
    filled: bool = False
    coarse: bool = False
    """Without braille, a trace needs more rows."""
    live: bool = False
    at_edge: bool = False
    """Whether the file is being followed, and whether the view stays at its end."""
    sensitivities: dict[str, float] = field(default_factory=dict)
    """The amount per division that the user has set, by `sensitivity.group_of`."""
    heights: dict[float, dict[str, float]] = field(default_factory=dict)
    """Those fitted to the traces, by zoom. Kept, so that scrolling never rescales."""
    steady: bool = False
    """Whether a lone trace, too, keeps its fitted scale in place of filling each page."""
    negative_up: bool = False
    detail: bool | None = None
    """Whether the focused trace is also drawn large; None leaves it to the room and the look."""
    second: float | None = None
    """The time from which the cursor measures."""
    statuses: dict[str, str] = field(default_factory=dict)
    """The check's `bad` and `suspect`, by channel name."""

    @property
    def axis(self) -> Axis:
        return Axis(self.start, self.start + self.span, time=True)

    @property
    def time(self) -> float:
        return self.start + self.cursor * self.span

    def fitted(self) -> dict[str, float]:
        return self.heights.setdefault(self.span if self.span > DENSE_SECONDS else 0.0, {})

    def sensitivity(self, rec: Recording) -> tuple[str, float]:
        """The focused channel's group, and its amount per division in that channel's unit."""
        group = group_of(rec.channels[self.focused(rec)])
        return group, self.sensitivities.get(group) or self.fitted().get(group, 1.0)

    def enlarge(self, rec: Recording, direction: int) -> None:
        """Make the focused kind's traces one step larger or smaller."""
        group, size = self.sensitivity(rec)
        self.sensitivities[group] = min(max(next_sensitivity(size, -direction), 1e-30), 1e30)

    def listed(self, rec: Recording) -> list[int]:
        """Kind by kind, each in the recording's order."""
        wanted = set(self.picked)
        picked = [i for i, channel in enumerate(rec.channels) if channel.name in wanted]
        rows = picked or range(len(rec.channels))
        return sorted(rows, key=lambda i: _KIND_ORDER.get(rec.channels[i].kind, len(KINDS)))

    def focused(self, rec: Recording) -> int:
        """The focused channel; the first signal, if a step has replaced it."""
        listed = self.listed(rec)
        named = (i for i in listed if rec.channels[i].name == self.focus)
        return next(named, next((i for i in listed if rec.channels[i].kind != "stim"), listed[0]))

    def fit(self, rec: Recording) -> None:
        fastest = max(channel.sfreq for channel in rec.channels)
        longest = max(rec.duration - rec.earliest, 1 / fastest, self.span * self.at_edge)
        self.span = min(max(self.span, _MIN_SAMPLES / fastest), longest)
        last = max(rec.duration - self.span, rec.earliest)
        self.start = last if self.at_edge else max(min(self.start, last), rec.earliest)

    def scroll_to(self, rec: Recording, start: float) -> None:
        self.start, self.at_edge = start, self.live and start + self.span >= rec.duration
        self.fit(rec)

    def point_at(self, rec: Recording, time: float, centre: bool = False) -> None:
        """Put the cursor at `time`, scrolling if that is out of view."""
        if centre or not self.start <= time <= self.start + self.span:
            self.scroll_to(rec, time - self.span / 2)
        self.cursor = min(max((time - self.start) / self.span, 0.0), 1.0)

    def zoom(self, rec: Recording, span: float) -> None:
        time, self.span = self.time, min(span, rec.duration)
        self.fit(rec)
        if not self.at_edge:
            self.start = time - self.cursor * self.span
            self.fit(rec)
            self.point_at(rec, time)

    def show(
        self, rec: Recording, name: str | None, start: float | None, stop: float | None = None
    ) -> None:
        """Bring a channel and a moment or a span into view."""
        if name and any(channel.name == name for channel in rec.channels):
            self.focus = name
            self.picked = self.picked if name in self.picked else ()
        self.fit(rec)
        if start is not None:
            self.point_at(rec, start, centre=True)
        if start is not None and stop is not None and stop - start > self.span / 2:
            self.scroll_to(rec, start - max(self.span - (stop - start), 0) / 2)
            self.point_at(rec, start)
