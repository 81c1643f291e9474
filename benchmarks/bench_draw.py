"""Drawing a frame and encoding it, without the app around it."""

from collections.abc import Callable, Iterator

import numpy as np

import biotui
from benchmarks.rows import Row, best_time, eeg_like, show_time
from biotui.draw.cells import Cells
from biotui.draw.lanes import lay_out
from biotui.draw.look import Graphics, Look
from biotui.draw.maps import MapFrame, draw_map
from biotui.draw.output import finish, take_pictures
from biotui.draw.pixels.overlay import Overlay
from biotui.draw.review import Review, draw_review
from biotui.draw.sensitivity import fit_sensitivities
from biotui.model.envelope import Envelope
from biotui.model.progress import Progress
from biotui.model.recording import Recording

PROTOCOLS = ("kitty", "sixel", "iterm")
SIZE = 200, 50
"""In cells of 8 x 16 pixels."""


def frame(paint: Callable[[Cells, Look], None], protocol: str | None) -> Callable[[], int]:
    """Work that draws one frame, and returns the bytes of its pictures."""
    graphics = Graphics(protocol) if protocol else None  # type: ignore[arg-type]
    look = Look(graphics=graphics)

    def work() -> int:
        paint(cells := Cells(*SIZE, graphics), look)
        pictures = take_pictures(cells)
        finish(cells, look)
        return len(Overlay(graphics).draw(pictures)) if graphics else 0

    return work


def traces(rec: Recording) -> Callable[[Cells, Look], None]:
    labels = [channel.name for channel in rec.channels]

    def paint(cells: Cells, look: Look) -> None:
        layout = lay_out(*SIZE, look, labels, len(labels))
        data = Envelope.empty(range(len(labels)), 0, 10, layout.columns).fill(rec, Progress())
        sizes = fit_sensitivities(rec.channels, data)
        draw_review(cells, Review(rec.channels, labels, sizes, 0, cursors=(5.0,)), layout, data)

    return paint


def rows() -> Iterator[Row]:
    names = [f"{row}{n}" for row in ("F", "FC", "CP", "P") for n in "z123456"]
    names += ["Fp1", "Fp2", "O1", "O2"]
    signals = np.array([eeg_like(15_000, seed=seed) for seed in range(32)])
    rec = biotui.from_arrays(signals, 250, names, "uV", "eeg")
    seconds = best_time(frame(traces(rec), None))
    yield Row("32 traces at 200x50, in cells", show_time(seconds), "", "", True)
    for protocol in PROTOCOLS:
        work = frame(traces(rec), protocol)
        seconds, size = best_time(work), work()
        measured, met = f"{show_time(seconds)}, {size / 1000:.0f} kB", seconds <= 0.06
        job = f"The same at 1600x800, {protocol}"
        yield Row(job, measured, "", "60 ms, 150 kB", met and size <= 150_000)
    power = MapFrame(biotui.run("power", rec, window=1), "power", 0)
    for view in ("Map", "3D"):
        for protocol in PROTOCOLS[:2]:
            work = frame(lambda cells, look, v=view: draw_map(cells, power, v, look), protocol)
            measured = f"{show_time(best_time(work))}, {work() / 1000:.0f} kB"
            yield Row(f"The view {view} at 1600x800, {protocol}", measured, "", "", True)
