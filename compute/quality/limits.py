"""The thresholds of the artefact detectors. Internal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """The defaults are what `python -m accuracy.fit_check` finds."""

    blink: float = 5.0
    """A blink's height, over the quiet range of the same channels."""
    saccade: float = 5.0
    """The step between the temples, over the quiet range between them."""
    muscle: float = 2.5
    """The level above 30 Hz, over the channel's quiet level."""
    audible: float = 0.75
    """Its RMS, over the channel's usual RMS. In deep sleep, thrice the quiet level is nothing."""
    flatness: float = 0.6
    """Above 30 Hz over 14 to 28 Hz: muscle is broadband, and a seizure's spectrum falls."""
    drift: float = 4.0
    """How far a second's mean leaves its neighbours', over the channel's usual range below 5 Hz."""
    jolt: float = 3.0
    """That range in one second, over the usual, when it comes with some muscle."""
    heave: float = 8.0
    """The same without muscle, which has to be more than a K-complex reaches."""
    rhythmic: float = 4.0
    """The range over the RMS at 2 to 28 Hz, up to which it is waves that swing, as in a seizure."""
    restless: float = 200.0
    """The range in µV that deep sleep reaches in single seconds, but does not keep up."""
    pop: float = 4.0
    """The range over the usual, for one electrode while the others stay calm."""
