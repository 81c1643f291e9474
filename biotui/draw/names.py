"""Channel names in little room."""

import re
from collections import Counter
from collections.abc import Sequence

from rich.cells import cell_len

from biotui.draw.cells import pad

_FIRST_WORD = re.compile(r"^[A-Za-z]{2,}[ _:]+(?=\S)")
_LAST_WORD = re.compile(r"(?<=\S)[- _:]+[^- _:]+$")


def short_name(name: str) -> str:
    """Without what all channels of a clinical file share, as in `EEG Fp1-Ref`."""
    short = name.replace("EEG ", "", 1).removesuffix("-Ref").removesuffix("-REF").rstrip(".")
    return short or name


def gutter_name(name: str, width: int) -> str:
    """Against the right edge of `width` cells; shortened before it is cut."""
    return pad(name if cell_len(name) <= width else short_name(name), width, right=True)


def short_labels(names: Sequence[str]) -> list[str]:
    """The names without the first and last words that many share, as long as they stay distinct.

    A last word is shared only if it follows different electrodes in half of the names, so the
    second electrode of a bipolar pair stays.
    """
    labels = [name.strip().rstrip(".") or name for name in names]
    many = max(len(names) / 2, 2)
    for pattern, least in ((_FIRST_WORD, min(many, 3)), (_LAST_WORD, many)):
        words = [found[0] if (found := pattern.search(label)) else "" for label in labels]
        counts = Counter(words)
        shorter = [
            pattern.sub("", label) if word and counts[word] >= least else label
            for label, word in zip(labels, words, strict=True)
        ]
        taken = Counter(shorter)
        labels = [
            new if taken[new] == 1 and not (new.isdecimal() and counts[word] < many) else old
            for old, new, word in zip(labels, shorter, words, strict=True)
        ]
    return labels if len(set(labels)) == len(set(names)) else list(names)
