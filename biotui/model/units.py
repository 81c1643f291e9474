"""Physical units: recognising them and writing amounts in them."""

import math
import re

_POWERS = {"f": -15, "p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3}
_PREFIXES = {power: prefix for prefix, power in _POWERS.items()}
_UNIT = re.compile(r"(?P<prefix>[fpnuUµμmk]?)(?P<base>[Vv]|T/c?m|T)")


def split_unit(unit: str) -> tuple[float, str] | None:
    """`(1e-6, "V")` for `uV`; None unless the unit is a multiple of V, T or T/m."""
    match = _UNIT.fullmatch(unit.strip())
    if not match:
        return None
    prefix = "µ" if match["prefix"] in ("u", "U", "μ") else match["prefix"]
    if match["base"] == "T/cm":
        return 10.0 ** (_POWERS[prefix] + 2), "T/m"
    return 10.0 ** _POWERS[prefix], match["base"].replace("v", "V")


def readable_unit(magnitude: float, unit: str) -> tuple[float, str]:
    """A factor, and the unit it leads to, in which `magnitude` lies between 1 and 1000.

    Also serves squared units such as `T²` and `V²/Hz`. An unknown unit is left as it is.
    """
    stem, squared, rest = unit.partition("²")
    known = split_unit(stem.strip("()"))
    if known is None or not math.isfinite(magnitude) or magnitude == 0:
        return 1.0, unit
    factor, base = known
    order = 2 if squared else 1
    amplitude = abs(magnitude) ** (1 / order) * factor
    power = min(max(3 * math.floor(math.log10(amplitude * 1.0001) / 3), -15), 0)
    if base == "V":
        power = max(power, -6 if amplitude > 1e-8 else -9)  # EEG is read in µV, even below one.
    name = _PREFIXES[power] + base
    if squared:
        name = f"({name})²{rest}" if "/" in name else f"{name}²{rest}"
    return (factor / 10.0**power) ** order, name


def squared_unit(unit: str) -> str:
    """`µV²`, `(T/m)²`; empty for an unknown unit."""
    return "" if not unit else f"({unit})²" if "/" in unit else f"{unit}²"


def number(value: float, digits: int = 3) -> str:
    """A short decimal that avoids exponents for everyday sizes."""
    if not math.isfinite(value):
        return "n/a"
    if 10**digits - 0.5 <= abs(value) < 1e6:
        return f"{value:.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")


def quantity(value: float, unit: str) -> str:
    """`52 µV` for 5.2e-5 V."""
    factor, name = readable_unit(value, unit)
    return f"{number(value * factor)} {name}".strip() if math.isfinite(value) else "n/a"
