"""Sleep and waking, through `biotui.run`, beside YASA."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

import biotui
from accuracy.fit_sleep import VARIANTS, WINDOW, Subject, fit, subjects
from accuracy.nights import Night
from accuracy.section import Figure, Section
from biotui.model.recording import from_arrays
from compute.arrays import Array
from compute.sleep import signs
from compute.sleep.statistics import STAGES
from compute.stretches import stretches

Weights = dict[signs.Bandwidth, Array]
_ALTERED = (
    *(f"low-pass {hz} Hz" for hz in (30, 25, 22, 20)),
    "rate 50 Hz",
    "noise 6 µV",
    "noise 10 µV",
)


@dataclass(frozen=True, eq=False)
class Outcome:
    night: Night
    sure: bool
    stages: Array
    """YASA's, for each second."""
    asleep: tuple[Array, Array]
    onsets: tuple[float | None, float | None]
    """Each is biotui's and YASA's."""


def sections(folder: Path) -> Iterator[Section]:
    group = subjects(folder)
    held_out = {s: fit([o for o in group if o.night.name != s.night.name]) for s in group}
    outcomes = [_outcome(s.night, weights) for s, weights in held_out.items()]
    sleepers = [o for o in outcomes if o.night.asleep.any()]
    waking = [o for o in outcomes if not o.night.asleep.any()]
    falling = [o for o in sleepers if not o.night.asleep[0]]
    started = [o for o in sleepers if o.night.asleep[0]]
    whole = max(sleepers, key=lambda o: len(o.stages))

    def figure(what: str, texts: list[str]) -> Figure:
        return Figure(what, texts[0], f"YASA {texts[1]}")

    def agreement(chosen: list[Outcome]) -> list[str]:
        shares = [[np.mean(a == o.night.asleep[: len(a)]) for a in o.asleep] for o in chosen]
        return [f"{share:.2f}" for share in np.mean(shares, axis=0)]

    def invented(chosen: list[Outcome]) -> list[str]:
        return [f"{sum(o.onsets[i] is not None for o in chosen)} of {len(chosen)}" for i in (0, 1)]

    def delays(i: int) -> str:
        found = [(o.onsets[i], _first_lasting(o.night.asleep)) for o in falling]
        return ", ".join(f"{own - true:+.0f} s" if own and true else "none" for own, true in found)

    stages = np.mean(whole.stages == whole.night.stages[: len(whole.stages)])
    yield Section(
        "Sleep",
        f"One night and eight waking stretches from the UCD Sleep Apnea Database, four half-hours "
        "from DREAMS (Devuyst, Dutoit and Kerkhofs) and four days from Sleep-EDF (Kemp et al.), "
        "each one channel with its experts' stages. `sleep-onset` judges each subject with weights "
        "fitted to the others, but its signs and rules were chosen with all in view, and only "
        f"{len(sleepers)} of them sleep. YASA's onset is its first three unbroken minutes of sleep "
        "after waking.",
        (
            figure("Agreement on sleep or waking, mean of the sleepers", agreement(sleepers)),
            figure("The same in the whole night", agreement([whole])),
            figure("Waking recordings with an onset", invented(waking)),
            figure("Recordings that start asleep with an onset", invented(started)),
            figure("Onset after the experts' first three unbroken minutes", [delays(0), delays(1)]),
            *(_altered(held_out, variant) for variant in _ALTERED),
            Figure("Called unsure", f"{sum(not o.sure for o in outcomes)} of {len(outcomes)}"),
            Figure("`sleep-stages`: five stages in the whole night", f"{stages:.2f}", "It is YASA"),
        ),
        "Stage 1 counts as sleep only where it leads on to deeper sleep, and awakenings of under a "
        "minute are missed. Strong noise hides light sleep, and after a low-pass at 25 Hz or less "
        "some waking passes for sleep; both are called unsure.",
    )


def _outcome(night: Night, weights: Weights) -> Outcome:
    with patch.object(signs, "WEIGHTS", weights):
        ours = biotui.run("sleep-onset", night.rec)
    codes = np.repeat(biotui.run("sleep-stages", night.rec).arrays["hypnogram"], 30)
    asleep = np.repeat(ours.arrays["asleep"] == 1, round(ours.window))
    return Outcome(
        night,
        ours.summary["sure"],
        np.array(STAGES)[codes],
        (asleep, codes > 0),
        (ours.summary["onset"], _first_lasting(codes > 0)),
    )


def _altered(held_out: dict[Subject, Weights], variant: str) -> Figure:
    shares, invented = [], []
    for subject, weights in held_out.items():
        rec = from_arrays([VARIANTS[variant](subject.signal)], signs.RATE)
        with patch.object(signs, "WEIGHTS", weights):
            result = biotui.run("sleep-onset", rec, window=WINDOW)
        if subject.asleep.any():
            shares.append(np.mean(result.arrays["asleep"] == subject.asleep))
        else:
            invented.append((result.arrays["asleep"] == 1).any())
    found = f"{np.mean(shares):.2f}; {sum(invented)} of {len(invented)}"
    return Figure(f"With {variant}: agreement; waking recordings with sleep", found)


def _first_lasting(asleep: Array) -> float | None:
    """The start of the first three minutes of sleep that follow at least a minute of waking."""
    awake = stretches(~asleep)
    waking = awake[np.diff(awake)[:, 0] >= 60, 0].min(initial=len(asleep))
    lasting = [first for first, last in stretches(asleep) if last - first >= 180 and first > waking]
    return float(lasting[0]) if lasting else None
