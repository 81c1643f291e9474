"""What an event's label says about it, and which labels a user's words mean."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from biotui.model.bad_spans import is_bad
from biotui.model.channel import Event
from biotui.model.recording import Recording

Nature = Literal["stimulus", "response", "natural", "note"]
"""A `natural` event is the body's, or a user's mark; a `note` is about the recording."""

_NOTE = re.compile(
    r"new segment|time 0|(edge |bad )?boundary|sync ?status|comment/|segment:|dc correction"
    r"|(sleep[ _])?stage\b|sleep[ _]stage|(n[1-4]|n?rem|wake)$|movement time|[+-]\d+\.\d+$"
    r"|impedance|record(ing)? (start|end)",
    re.I,
)
# P100, N170 and N2 also name stimuli, but a stimulus does not last as long as a sleep epoch.
_STAGE_OR_STIMULUS = re.compile(r"n[1-4]$", re.I)
_RESPONSE = re.compile(
    r"(?<![a-z])(rt|resp|responses?|button|(key|button)?press(ed)?|key|click|answer|reaction)"
    r"(?![a-z])|^r\s*\d+$",
    re.I,
)
_NATURAL = re.compile(
    r"(?<![a-z])(qrs|r[ _-]?(peak|wave)|(heart)?beat|ecg|ekg|blink|saccade|spindle|k-complex"
    r"|spike|seizure|arousal|apn[o]?ea|hypopn[o]?ea|snore|breath|desat\w*|step|heel)s?(?![a-z])",
    re.I,
)
_BEAT_SYMBOL = re.compile(r"""[NLRBAaJSVrFejnE/fQ?|~x!+"\[\]ptu]|\(\w*|\)""")
"""PhysioNet's annotations of beats, waves and rhythms."""


def by_label(events: Iterable[Event]) -> dict[str, list[Event]]:
    """The events of each label, the commonest label first."""
    groups = defaultdict(list)
    for event in events:
        groups[event.label].append(event)
    return dict(sorted(groups.items(), key=lambda item: -len(item[1])))


def natures(rec: Recording, groups: dict[str, list[Event]]) -> dict[str, Nature]:
    """What each label of `by_label` stands for."""
    cardiac = rec.format.startswith("WFDB") or (
        any(channel.kind == "ecg" for channel in rec.channels)
        and any(len(groups.get(label, ())) > rec.duration / 3 for label in "NRL/")
    )
    return {label: _nature(events[0], cardiac) for label, events in groups.items()}


def _nature(event: Event, cardiac: bool) -> Nature:
    label = event.label.strip()
    brief = _STAGE_OR_STIMULUS.match(label) and event.duration < 15
    if is_bad(event) or not label or (_NOTE.match(label) and not brief):
        return "note"
    if event.origin in ("mark", "result") or _NATURAL.search(label):
        return "natural"
    if cardiac and _BEAT_SYMBOL.fullmatch(label):
        return "natural" if label.isalpha() or label == "/" else "note"
    return "response" if _RESPONSE.search(label) else "stimulus"


def is_code(event: Event) -> bool:
    """Whether it is a number that a program sent, as `12` or `Stimulus/S  1`, and no block."""
    numbered = re.fullmatch(r"(\w+/)?[A-Za-z]{0,8} *\d+", event.label.strip())
    return event.origin == "trigger" or bool(numbered and event.duration < 15)


def matching(word: str, labels: Collection[str]) -> list[str]:
    """The labels that `word` means: itself; else in any case and spacing; else as a pattern.

    `S1` finds `Stimulus/S  1`, and `left` both `auditory/left` and `visual/left`, as MNE's tags do.
    """
    if word in labels:
        return [word]
    key = _loose(word)
    if same := [label for label in labels if _loose(label) == key]:
        return same
    pattern = re.compile(re.escape(key).replace(r"\*", ".*").replace(r"\?", "."))
    return [
        label
        for label in labels
        if any(map(pattern.fullmatch, (_loose(label), *_loose(label).split("/"))))
    ]


def selected(word: str, groups: dict[str, list[Event]]) -> dict[str, list[Event]]:
    """The part of `by_label` that `word` means: by label or alias, or else by a table's value."""
    events = [event for own in groups.values() for event in own]
    names = set(matching(word, {*groups, *(alias for e in events for alias in e.aliases)}))
    found = [e for e in events if e.label in names or not names.isdisjoint(e.aliases)]
    return by_label(found or (e for e in events if e.value and _loose(e.value) == _loose(word)))


def _loose(label: str) -> str:
    return "".join(label.split()).casefold()


def map_names(conditions: Sequence[str]) -> list[str]:
    """How maps name each condition and, where there are several, the second less the first."""
    names: list[str] = []
    for condition in conditions:
        name = re.sub(r"\W+", "_", condition).strip("_") or "event"
        names.append(name if name not in names else f"{name}_{len(names) + 1}")
    return [*names, f"{names[1]}_minus_{names[0]}"] if len(names) > 1 else names
