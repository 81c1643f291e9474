"""Numbers and text in the few ASCII characters that an EDF header gives them."""

import unicodedata
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from biotui.model.text import plain

WIDTH = 8
LABEL_WIDTH = 16


def ascii_text(text: str) -> str:
    spelled = unicodedata.normalize("NFKD", plain(text).replace("µ", "u").replace("μ", "u"))
    bare = "".join(c for c in spelled if not unicodedata.combining(c))
    return bare.encode("ascii", "replace").decode().strip()


def field(text: object, width: int = WIDTH) -> bytes:
    return ascii_text(str(text))[:width].ljust(width).encode()


def labels(names: Sequence[str]) -> list[str]:
    """The names, cut to fit and still unique."""
    taken = {"EDF Annotations", "BDF Annotations", ""}
    fitted = []
    for name in map(ascii_text, names):
        label, n = name[:LABEL_WIDTH].rstrip(), 1
        while label in taken:
            n += 1
            label = name[: LABEL_WIDTH - len(f"~{n}")] + f"~{n}"
        taken.add(label)
        fitted.append(label)
    return fitted


def duration(seconds: float) -> str:
    """The nearest plain decimal that fits."""
    return decimal(seconds, WIDTH - 1 - len(str(int(seconds))))


def decimal(value: float, places: int = 9) -> str:
    text = f"{value:.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def physical_range(low: float, high: float) -> tuple[str, str]:
    """Limits that fit and enclose the range. Exponents only where decimals would waste bits."""
    options = [
        (_outward(low, ROUND_FLOOR, style), _outward(high, ROUND_CEILING, style)) for style in "fe"
    ]
    widths = [float(top) - float(bottom) for bottom, top in options]
    return options[0] if widths[0] <= 1.5 * widths[1] else options[1]


def _outward(value: float, rounding: str, style: str) -> str:
    exact = Decimal(value)
    for digits in range(WIDTH, -30, -1):
        power = exact.adjusted() - digits + 1
        whole = exact.scaleb(-power).to_integral_value(rounding)
        text = f"{whole.scaleb(power).normalize():f}" if style == "f" else f"{whole:f}e{power}"
        if len(text) <= WIDTH:
            return text
        if style == "f" and power >= WIDTH:
            break
    # Too small for decimals, or too large.
    if abs(value) < 1:
        return "-0.00001" if rounding == ROUND_FLOOR else "0.000001"
    return "-inf" if rounding == ROUND_FLOOR else "inf"
