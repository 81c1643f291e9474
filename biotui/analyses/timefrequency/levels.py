"""The levels of a discrete wavelet transform, as both analyses that use them name them."""

from typing import Any

from biotui.model.errors import BiotuiError, suggest
from biotui.model.params import param


def wavelet_param() -> Any:
    return param("db4", "Discrete wavelet: haar, db2 to db38, sym2 to sym20, coif1, bior2.2, ...")


def checked_wavelet(name: str) -> str:
    import pywt

    known = pywt.wavelist(kind="discrete")
    if name.lower() not in known:
        raise BiotuiError(f"wavelet: unknown wavelet {name!r}; {suggest(name, known)}")
    return name.lower()


def energy_caveat(name: str) -> tuple[str, ...]:
    """A warning, if this wavelet's levels do not add up to the signal's energy."""
    import pywt

    if pywt.Wavelet(checked_wavelet(name)).orthogonal:
        return ()
    return (f"{name} is not orthogonal: its levels' energies do not add up to the signal's",)


def level_names(levels: int) -> list[str]:
    """From the finest detail to the approximation."""
    return [*(f"d{level}" for level in range(1, levels + 1)), f"a{levels}"]


def level_bands(levels: int, sfreq: float) -> list[tuple[float, float]]:
    """The nominal band of each level, in Hz."""
    tops = [sfreq / 2**level for level in range(1, levels + 2)]
    return list(zip([*tops[1:], 0.0], tops, strict=True))


def level_labels(levels: int, sfreq: float) -> list[str]:
    """Such as `D4 8-16 Hz`."""
    return [
        f"{name.upper()} {_short(low)}-{_short(high)} Hz"
        for name, (low, high) in zip(level_names(levels), level_bands(levels, sfreq), strict=True)
    ]


def _short(frequency: float) -> str:
    return f"{frequency:.0f}" if frequency >= 100 else f"{frequency:.3g}"
