"""What a format declares, and what its reader is given."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from biotui.formats.limits import MAX_CHANNELS, MAX_EXPANDED, MAX_RATIO, MAX_SFREQ, MB, QUICK_PASS
from biotui.formats.options import LoadOptions
from biotui.model.errors import BiotuiError, MissingOptions
from biotui.model.progress import Progress
from biotui.model.recording import Recording


@dataclass(frozen=True)
class Opening:
    """One file that is being opened."""

    path: Path
    options: LoadOptions = field(default_factory=LoadOptions)
    progress: Progress = field(default_factory=Progress)
    alone: bool = True
    """False beside other files, where an option only fills in what this file does not state."""
    warnings: list[str] = field(default_factory=list)
    stretches: list[float] = field(default_factory=list)
    """The stated rate over the given one, each time that `rate` has overruled the file."""

    def of(self, path: Path) -> "Opening":
        """The same opening, moved to a companion file."""
        return replace(self, path=path)

    def error(self, cause_and_remedy: str) -> BiotuiError:
        return BiotuiError(f"{self.path.name}: {cause_and_remedy}")

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def rate(self, stated: float | None) -> float:
        """The sampling rate: the option, else what the file states. It is never guessed."""
        valid = stated if stated is not None and 1 / MAX_SFREQ < stated < MAX_SFREQ else None
        given = self.options.sfreq
        if valid and not (given and self.alone):
            return float(valid)
        if not given:
            raise MissingOptions(
                f"{self.path.name}: the sampling rate is not stated; give it with --sfreq",
                ["sfreq"],
            )
        if valid:
            self.stretches.append(valid / given)
        if valid and abs(given / valid - 1) > 0.01:
            self.warn(f"the file gives {valid:g} Hz, but {given:g} Hz was asked for and is used")
        return given

    @property
    def stretch(self) -> float:
        """True seconds in one of those that the file states."""
        return self.stretches[0] if self.stretches else 1.0

    def check_channels(self, n: int) -> None:
        if not 0 < n <= MAX_CHANNELS:
            raise self.error(
                f"it claims {n} channels, and 1 to {MAX_CHANNELS} can be read; "
                "check that the file is whole and of this format"
            )

    def check_expansion(self, expanded: int, packed: int) -> None:
        if expanded > min(max(QUICK_PASS, MAX_RATIO * packed), MAX_EXPANDED):
            raise self.error(
                f"it unpacks to more than {MAX_RATIO} times its size or {MAX_EXPANDED // MB} MB; "
                "if it is a recording, store it uncompressed"
            )


@dataclass(frozen=True)
class Format:
    """A kind of file. Another package adds one under the entry-point group `biotui.formats`."""

    name: str
    suffixes: tuple[str, ...]
    """Lower case, with the dot."""
    read: Callable[[Opening], Recording]
    recognises: Callable[[Path, bytes], bool] | None = None
    """Whether a file with these first 4 kB is of this format, whatever its name."""
