"""The pages of a temporal ICA: an overview, the effect of removal, and each component."""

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
from biotui.steps.hints import Hint
from biotui.steps.registry import make_step
from compute.arrays import Array
from compute.spectral.spectra import welch
from compute.stretches import stretches

SECONDS = 10.0
"""Of each trace."""
MIN_SAMPLES, MAX_SAMPLES = 500, 20_000
TOP_FREQUENCY = 70.0
STACKED = 8
"""Traces in the overview."""


@dataclass(frozen=True, eq=False)
class Browser:
    rec: Recording
    request: Request
    found: Decomposition
    parts: Sequence[Array]
    """The sources in each of the decomposition's excerpts."""
    hints: Sequence[Hint]

    @cached_property
    def hinted(self) -> list[int]:
        return [k for k, hint in enumerate(self.hints) if hint.label]

    @property
    def sfreq(self) -> float:
        return self.rec.channels[self.found.indices[0]].sfreq

    def step(self, components: Sequence[int]) -> str:
        """The step that repeats this fit and removes `components`."""
        asked = self.request
        where = {"start": asked.start or None, "stop": asked.stop, "channels": asked.channels}
        where["bad_spans"] = asked.bad_spans
        return make_step("ica", {**asked.params, **where, "components": components}).text

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "component": k,
                "variance": self.found.fit.variance[k],
                "strongest_channel": self.rec.channels[self.found.indices[self._peak_row(k)]].name,
                "hint": hint.label,
                "reason": hint.reason,
            }
            for k, hint in enumerate(self.hints)
        ]

    def pages(self, progress: Progress) -> tuple[Page, ...]:
        pages = [self._overview(), *([self._effect()] if self.hinted else [])]
        links = tuple(self._removal([k]) for k in range(len(self.hints)))
        table = TableView("Choose one to remove it", "components", links=links)
        pages.append(Page("List", (table,), links=self._remove_hinted))
        for k in range(len(self.hints)):
            progress(0.95, "pages")
            pages.append(self._component(k))
        return tuple(pages)

    def _overview(self) -> Page:
        fit, n = self.found.fit, len(self.hints)
        shown = sorted([*self.hinted, *(k for k in range(n) if k not in self.hinted)][:STACKED])
        first, sources = self._scene((self.hinted or [0])[0])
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
        hints = ", ".join(self._name(k) for k in self.hinted) or "none"
        note = f"{n} components hold {fit.variance.sum():.1%} of the variance. Hints: {hints}"
        figures = Traces(title, sources[shown], names, self.sfreq, first / self.sfreq), eigenvalues
        return Page("Overview", figures, note=note, links=self._remove_hinted)

    def _effect(self) -> Page:
        """What removing all hinted components does where each kind is strongest."""
        firsts = {self.hints[k].label: k for k in reversed(self.hinted)}
        figures: list[Figure] = [
            self._before_after(self.hinted, k) for k in sorted(firsts.values())
        ]
        share = self.found.fit.variance[self.hinted].sum()
        note = (
            f"Removing {', '.join(map(self._name, self.hinted))} takes {share:.1%} of the variance"
        )
        return Page("Before and after", tuple(figures), 1, note, self._remove_hinted)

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
        others = self._remove_hinted if self.hinted != [k] else ()
        return Page(self._name(k), tuple(figures), 2, note, (self._removal([k]), *others))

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
        whole = [p[:, a:b] for p in self.parts for a, b in stretches(np.isfinite(p[0]))]
        longest = max((part.shape[1] for part in whole), default=0)
        if longest < 8:
            return None
        n = min(max(round(2 * self.sfreq), 64), longest)
        whole = [part for part in whole if part.shape[1] >= n]
        total = sum(welch(part, self.sfreq, n / self.sfreq)[1] * part.shape[1] for part in whole)
        freqs = np.fft.rfftfreq(n, 1 / self.sfreq)
        shown = (freqs > 0) & (freqs <= max(TOP_FREQUENCY, freqs[4]))
        return freqs[shown], np.asarray(total)[:, shown] / sum(part.shape[1] for part in whole)

    @cached_property
    def _remove_hinted(self) -> tuple[Link, ...]:
        return (self._removal(self.hinted),) if self.hinted else ()

    def _removal(self, components: Sequence[int]) -> Link:
        what = self._name(components[0]) if len(components) == 1 else "all hinted"
        return Link(f"Remove {what}", step=self.step(components))

    def _name(self, k: int) -> str:
        return f"IC{k} {self.hints[k].label}".strip()

    def _peak_row(self, k: int) -> int:
        return int(np.abs(self.found.fit.mixing[:, k]).argmax())
