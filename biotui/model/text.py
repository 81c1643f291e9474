"""Users' text, made safe to show; times, read and written."""

import math
import os
import re
from collections.abc import Sequence

# Control codes, and the bidirectional overrides that can reorder a line.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")
_ESCAPE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\))")
_SECONDS_IN = {"h": 3600.0, "min": 60.0, "m": 60.0, "s": 1.0, "ms": 0.001}
_AMOUNT = r"(\d+\.?\d*|\.\d+)\s*(h|min|ms|m|s)\s*"


def plain(text: str) -> str:
    """One line of `text` that cannot drive a terminal."""
    return _CONTROL.sub(" ", _ESCAPE.sub("", text))


def shell_line(command: str) -> str:
    """A command as one printable line that still runs, though a file's name holds control codes."""

    def spelled(found: re.Match[str]) -> str:  # They stand in single quotes, as shlex puts them.
        return "'$'" + "".join(f"\\{byte:03o}" for byte in os.fsencode(found[0])) + "''"

    return _CONTROL.sub(spelled, command)


def parse_time(text: str) -> float:
    """Seconds from `90`, `90s`, `5m`, `1h30m`, `250ms`, `01:30` or `1:02:03.5`."""
    word = text.strip().lower()
    sign, word = (-1.0, word[1:]) if word.startswith("-") else (1.0, word)
    try:
        if re.fullmatch(f"({_AMOUNT})+", word):
            seconds = sum(float(n) * _SECONDS_IN[unit] for n, unit in re.findall(_AMOUNT, word))
        elif re.fullmatch(r"(\d+:){1,2}\d+\.?\d*", word):
            seconds = sum(float(n) * 60**i for i, n in enumerate(reversed(word.split(":"))))
        else:
            seconds = float(word)
    except ValueError:
        seconds = math.nan
    if not math.isfinite(seconds):
        raise ValueError(f"{text!r} is not a time; write seconds (90), 5m or 01:30")
    return sign * seconds


def clock(seconds: float, decimals: int = 0) -> str:
    """`m:ss` or `h:mm:ss`, which `parse_time` reads back."""
    ticks = round(abs(seconds) * 10**decimals)
    whole, fraction = divmod(ticks, 10**decimals)
    hours, minutes = divmod(whole // 60, 60)
    head = f"{hours}:{minutes:02}" if hours else f"{minutes}"
    tail = f".{fraction:0{decimals}}" if decimals else ""
    return f"{'-' if seconds < 0 and ticks else ''}{head}:{whole % 60:02}{tail}"


def length(seconds: float) -> str:
    """A duration in the unit that suits it."""
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    if seconds < 120:
        return f"{seconds:.4g} s"
    if seconds < 7200:
        return f"{seconds / 60:.3g} min"
    return f"{seconds / 3600:.3g} h"


def share_text(share: float) -> str:
    """Never 100% or 0% unless it is."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"


def count(n: int, noun: str) -> str:
    """`1 channel`, `3 channels`."""
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def some(names: Sequence[str], most: int = 3) -> str:
    """`Fp1, Fp2, F3 and 5 more`."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
