"""From windows that are marked to artefacts that have a beginning and an end."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from biotui.model.report import Artefact
from compute.arrays import Array
from compute.stretches import stretches

OCULAR = ("blink", "eye")


def on_channel(
    kind: str, starts: Array, lengths: Array, hit: Array, name: str, skip: bool
) -> Iterator[Artefact]:
    """An artefact of one channel alone for each stretch of windows that are `hit`."""
    for first, last in stretches(hit).tolist():
        duration = starts[last - 1] + lengths[last - 1] - starts[first]
        yield Artefact(float(starts[first]), float(duration), kind, (name,), skip, local=True)


def join_touching(artefacts: Iterable[Artefact]) -> list[Artefact]:
    """In time order, with like ones that touch made one. Blinks stay apart, to be counted."""
    joined: list[Artefact] = []
    latest: dict[object, int] = {}
    for new in sorted(artefacts, key=lambda a: (a.onset, a.kind, a.skip, a.channels)):
        key = new.kind, new.skip, new.local and new.channels
        old = joined[latest[key]] if key in latest and new.kind not in OCULAR else None
        if old and new.onset <= old.end + 1e-6:
            names = tuple(dict.fromkeys(old.channels + new.channels))
            duration = max(old.end, new.end) - old.onset
            joined[latest[key]] = replace(old, duration=duration, channels=names)
        else:
            latest[key] = len(joined)
            joined.append(new)
    return joined
