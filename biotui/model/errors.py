"""Errors that a user can act on."""

from collections.abc import Iterable, Mapping, Sequence

from biotui.model.text import plain


class BiotuiError(ValueError):
    """Bad input, as one line: `file: cause; remedy`."""

    def __init__(self, message: str) -> None:
        super().__init__(plain(message))


class MissingOptions(BiotuiError):
    """The file does not state something. `needed` names the loading options that would."""

    def __init__(
        self,
        message: str,
        needed: Sequence[str] = (),
        choices: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        super().__init__(message)
        self.needed = tuple(needed)
        self.choices = dict(choices or {})


class Cancelled(Exception):
    """The user stopped the work."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """The remedy for a mistyped word: the nearest valid one, else the first few."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in valid}
    if near := get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean {by_lower[near[0]]!r}?"
    names = list(by_lower.values())
    if not names:
        return "there are none to choose from"
    return "choose from " + ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def explain(error: BaseException) -> str:
    """One line for any error, including those that nobody foresaw."""
    if isinstance(error, BiotuiError):
        return str(error)
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return plain(f"{where}{error.strerror or error}; check the path, its rights and the disk")
    if isinstance(error, MemoryError):
        return "out of memory; choose fewer channels or a shorter span"
    return plain(
        f"internal error ({type(error).__name__}: {error}); "
        "set BIOTUI_DEBUG=1 for a traceback to report"
    )
