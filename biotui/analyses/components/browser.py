"""The pages of a temporal ICA: an overview, the effect of removal, and each component."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from biotui.model.figures import (
    TIME,
    Curve,
    Figure,
    Head,
    Heads,
    Link,
    Marker,
    Page,
    Series,
    TableView,
    Traces,
)
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.result import Request
from biotui.model.units import readable_unit
from biotui.steps.decomposition import Decomposition
from biotui.steps.hints import LABELS, USUAL, Hint
from biotui.steps.iclabel import CLASSES
from biotui.steps.registry import make_step
from compute.arrays import Array
from compute.components.signs import mean_spectra

SECONDS = 10.0
"""Of each trace."""
MIN_SAMPLES, MAX_SAMPLES = 500, 20_000
TOP_FREQUENCY = 70.0
STACKED = 8
"""Traces on one page."""
_SHORT = {"eye movement": "eye", "heartbeat": "heart"}


@dataclass(frozen=True, eq=False)
class Browser:
    rec: Recording
    request: Request
    found: Decomposition
    parts: Sequence[Array]
    """The sources in each of the decomposition's excerpts."""
    hints: Sequence[Hint]
    classes: Array | None = None
    """Components x ICLabel's classes."""

    @cached_property
    def usual(self) -> list[int]:
        """The components that the step `ica` removes."""
        return [k for k, hint in enumerate(self.hints) if hint.label in USUAL]

    @cached_property
    def hinted(self) -> list[int]:
        return [k for k, hint in enumerate(self.hints) if hint.label]

    @property
    def sfreq(self) -> float:
        return self.rec.channels[self.found.indices[0]].sfreq

    def step(self, components: Sequence[int]) -> str:
        """The step that repeats this fit and removes `components`."""
        asked = self.request
        values = {name: value for name, value in asked.params.items() if name != "iclabel"}
        values |= {"start": asked.start or None, "stop": asked.stop, "channels": asked.channels}
        values |= {"bad_spans": asked.bad_spans, "components": components}
        return make_step("ica", values).text

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "component": k,
                "variance": self.found.fit.variance[k],
                "strongest_channel": self.rec.channels[self.found.indices[self._peak_row(k)]].name,
                "hint": hint.label,
                "reason": hint.reason,
            }
            | (
                {}
                if self.classes is None
                else {
                    "iclabel": CLASSES[self.classes[k].argmax()],
                    "probability": self.classes[k].max(),
                }
            )
            for k, hint in enumerate(self.hints)
        ]

    def pages(self, progress: Progress) -> tuple[Page, ...]:
        links = tuple(self._removal([k]) for k in range(len(self.hints)))
        pages = [self._overview(links), *([self._effect()] if self.usual else []), self._traces()]
        table = TableView("Choose one to remove it", "components", links=links)
        pages.append(Page("List", (table,), links=self._removals))
        for k in range(len(self.hints)):
            progress(0.95, "pages")
            pages.append(self._component(k))
        return tuple(pages)

    def _overview(self, links: tuple[Link, ...]) -> Page:
        n, variance = len(self.hints), self.found.fit.variance
        heads = Heads(
            f"Components, with {'their variance' if self.classes is None else 'ICLabel classes'}",
            self.found.mixing.T,
            tuple(
                f"IC{k} {_SHORT.get(h.label, h.label)}".strip() for k, h in enumerate(self.hints)
            ),
            "{unit}",
            signed=True,
            shared=False,
            notes=tuple(self._class(k) or f"{variance[k]:.1%}" for k in range(n)),
            flagged=tuple(self.usual),
            links=links,
        )
        tally = Counter(self._labels(self.hinted))
        hints = ", ".join(f"{tally[label]} {label}" for label in LABELS if tally[label]) or "none"
        return Page("Overview", (heads,), note=f"Hints: {hints}", links=self._removals)

    def _traces(self) -> Page:
        fit, n = self.found.fit, len(self.hints)
        shown = sorted([*self.usual, *(k for k in range(n) if k not in self.usual)][:STACKED])
        first, sources = self._scene((self.usual or [0])[0])
        names = tuple(self._name(k) for k in shown)
        title = "Components" if len(shown) == n else f"{len(shown)} of {n} components"
        shares = 100 * fit.eigenvalues / np.trace(fit.covariance)
        eigenvalues = Curve(
            "Eigenvalues",
            (Series(np.arange(1.0, len(shares) + 1), shares, style="dots"),),
            "Number",
            "Variance (%)",
            logy=True,
            markers=(Marker(n, f"{n} kept"),),
        )
        note = f"{n} components hold {fit.variance.sum():.1%} of the variance"
        figures = Traces(title, sources[shown], names, self.sfreq, first / self.sfreq), eigenvalues
        return Page("Traces", figures, note=note, links=self._removals)

    def _effect(self) -> Page:
        """What removing the usual artefacts does where each kind is strongest."""
        firsts = {self.hints[k].label: k for k in reversed(self.usual)}
        figures: list[Figure] = [self._before_after(self.usual, k) for k in sorted(firsts.values())]
        share = self.found.fit.variance[self.usual].sum()
        note = (
            f"Removing {', '.join(map(self._name, self.usual))} takes {share:.1%} of the variance"
        )
        return Page("Before and after", tuple(figures), 1, note, self._removals)

    def _component(self, k: int) -> Page:
        first, sources = self._scene(k)
        trace = Series((first + np.arange(sources.shape[1])) / self.sfreq, sources[k])
        figures: list[Figure] = [
            Curve("Trace", (trace,), TIME, "SD"),
            Head("Map", self.found.mixing[:, k], "{unit}", signed=True),
            self._before_after([k], k),
        ]
        if self._spectra is not None:
            freqs, power = self._spectra
            spectrum = (Series(freqs, power[k]),)
            figures.append(Curve("Spectrum", spectrum, "Frequency (Hz)", "Power (1/Hz)", logy=True))
        hint, note = self.hints[k], f"{self.found.fit.variance[k]:.1%} of the variance"
        note += f". Hint: {hint.label} ({hint.reason})" if hint.label else ""
        note += f". ICLabel: {self._class(k)}" if self.classes is not None else ""
        own = self._removal([k])
        others = (link for link in self._removals if link != own)
        return Page(self._name(k), tuple(figures), 2, note, (own, *others))

    def _before_after(self, removed: Sequence[int], lead: int) -> Curve:
        (first, sources), row = self._scene(lead), self._peak_row(lead)
        index = self.found.indices[row]
        before = self.rec.samples([index], first, first + sources.shape[1])[0]
        after = before - self.found.mixing[row, removed] @ sources[removed]
        channel, times = self.rec.channels[index], (first + np.arange(len(before))) / self.sfreq
        factor, unit = readable_unit(np.abs(np.nan_to_num(before)).max(), channel.unit)
        series = Series(times, before * factor, "before"), Series(times, after * factor, "after")
        return Curve(
            f"{channel.name[:20]} without it",
            series,
            TIME,
            f"Amplitude ({unit})" if unit else "Amplitude",
        )

    def _scene(self, k: int) -> tuple[int, Array]:
        """All sources around a telling moment of one: its first grid sample, and the samples."""
        n = min(max(round(SECONDS * self.sfreq), MIN_SAMPLES), MAX_SAMPLES)
        scenes = []
        for (first, _), part in zip(self.found.excerpts, self.parts, strict=True):
            for at in range(0, max(part.shape[1] - n, 0) + 1, n):
                x = part[k, at : at + n]
                x = x[np.isfinite(x)]
                scenes.append(
                    (len(x), x.std() if len(x) else 0.0, first + at, part[:, at : at + n])
                )
        longest = max(scene[0] for scene in scenes)
        scenes = sorted((s for s in scenes if 2 * s[0] >= longest), key=lambda s: s[1])
        # The very strongest stretch is often a movement; a heartbeat shows best in a calm one.
        share = 0.3 if self.hints[k].label == "heartbeat" else 0.9
        return scenes[int(share * len(scenes))][2:]

    @cached_property
    def _spectra(self) -> tuple[Array, Array] | None:
        if not (spectra := mean_spectra(self.parts, self.sfreq)):
            return None
        freqs, density = spectra
        shown = (freqs > 0) & (freqs <= max(TOP_FREQUENCY, freqs[4]))
        return freqs[shown], density[:, shown]

    @cached_property
    def _removals(self) -> tuple[Link, ...]:
        """The usual artefacts, and all that are hinted if those are more."""
        sets = [self.usual, self.hinted] if self.usual != self.hinted else [self.usual]
        return tuple(self._removal(components) for components in sets if components)

    def _removal(self, components: Sequence[int]) -> Link:
        what = "all hinted" if components == self.hinted else "eyes and heart"
        if len(components) == 1:
            what = self._name(components[0])
        elif components != self.hinted and "heartbeat" not in self._labels(components):
            what = "eyes"
        return Link(f"Remove {what}", step=self.step(components))

    def _labels(self, components: Sequence[int]) -> list[str]:
        return [self.hints[k].label for k in components]

    def _class(self, k: int) -> str:
        if self.classes is None:
            return ""
        return f"{CLASSES[self.classes[k].argmax()]} {self.classes[k].max():.0%}"

    def _name(self, k: int) -> str:
        return f"IC{k} {self.hints[k].label}".strip()

    def _peak_row(self, k: int) -> int:
        return int(np.abs(self.found.fit.mixing[:, k]).argmax())
