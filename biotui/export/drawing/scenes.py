"""Heads and landscapes in print. They are the scenes that the screen shows."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np

from biotui.draw.colours import Scale
from biotui.draw.head import HeadData, head_scene
from biotui.draw.head3d import head3d_scene
from biotui.draw.landscape import landscape_scale, landscape_scene
from biotui.draw.scene import Scene
from biotui.draw.shading import SKIN
from biotui.export.drawing.plots import name_ticks
from biotui.export.drawing.style import INK, LINES, printed, text
from biotui.model.figures import Image

ROW = 6
"""Small heads side by side."""
_PIXELS = 600
_SKIN = 0.84


def show_scene(ax: Any, scene: Scene, scale: Scale) -> None:
    height, width = scene.shares.shape
    image, paint = scale.axis.value(scene.shares) * scale.factor, printed(scale).paint
    if scene.light is not None:
        image = matplotlib.colormaps[paint["cmap"]](scene.shares)
        image[scene.shares == SKIN, :3] = _SKIN
        image[..., :3] = np.clip(image[..., :3] * scene.light[..., None], 0, 1)
    ax.imshow(image[::-1], origin="lower", extent=(0, 1, 0, 1), aspect=height / width, **paint)
    ax.plot(*scene.contours, color=INK, linewidth=0.35, alpha=0.7)
    ax.plot(*scene.outline, color=INK, linewidth=0.9)
    for x, y, words, align in scene.words:
        ax.text(x, y, text(words), ha="right" if align else "left", va="center", size=7)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()


def show_head(
    ax: Any, data: HeadData, turn: tuple[float, float] | None = None, small: bool = False
) -> None:
    """From above, or in three dimensions at a yaw and a pitch. Without positions, as bars."""
    size = _PIXELS // (1 + small)
    scene = head3d_scene(data, size, size, *turn) if turn else head_scene(data, size, size)
    if scene is None:
        _show_bars(ax, data)
        return
    show_scene(ax, scene, data.scale)
    dot = (4.5 if len(data.channels) < 80 else 2.6) / (1 + 0.5 * small)
    for symbol, style in (
        ("·", {"marker": ".", "ms": dot, "mew": 0.25, "mec": "white"}),
        ("×", {"marker": "x", "ms": 3}),
    ):
        spots = [at for i, at in scene.sensors.items() if data.symbol(i) == symbol]
        ax.plot(*np.reshape(spots, (-1, 2)).T, ls="", color=INK, **style)
    if data.caveat and not small:
        ax.text(0.5, 0, data.caveat, ha="center", va="top", size=6)


def show_head_with_bar(ax: Any, data: HeadData) -> None:
    show_head(ax, data)
    if data.geometry:
        # The bar has its room inside the axes, so that all heads are equally large.
        ax.set_xlim(0, 1.36)
        ax.title.set_x(0.5 / 1.36)
        bar = ax.inset_axes((1.04, 0.13, 0.045, 0.7), transform=ax.transData)
        bar.set_in_layout(False)
        bar.tick_params(labelsize=7)
        printed(data.scale).bar(ax, cax=bar)


def head_grid(n: int, together: int = 1) -> tuple[int, int]:
    """Columns and rows for `n` small heads."""
    down = max(math.ceil(n / max(ROW // together * together, together)), 1)
    return max(math.ceil(n / down / together), 1) * together, down


def show_heads(
    owner: Any,
    cell: Any,
    heads: Sequence[HeadData],
    captions: Sequence[str],
    shared: bool = True,
    flagged: Sequence[int] = (),
    turns: Sequence[tuple[float, float]] = (),
    together: int = 1,
) -> None:
    """In rows of at most `ROW`, with one colour bar if they share a scale."""
    across, down = head_grid(len(heads), together)
    grid, axes = cell.subgridspec(down, across), []
    for i, (head, caption) in enumerate(zip(heads, captions, strict=True)):
        axes.append(ax := owner.add_subplot(grid[divmod(i, across)]))
        show_head(ax, head, turns[i] if turns else None, small=across > 3)
        lines = "\n".join(text(line, 30) for line in caption.split("\n"))
        ax.set_title(lines, size=7.5, color=LINES[1] if i in flagged else INK)
    if shared and heads[0].geometry:
        printed(heads[0].scale).bar(
            axes, heads[0].caveat, shrink=0.7 / down**0.5, aspect=14, pad=0.02
        )


def _show_bars(ax: Any, data: HeadData) -> None:
    n = len(data.channels)
    ax.barh(np.arange(n), data.values * data.scale.factor, color=LINES[0])
    name_ticks(ax.yaxis, np.arange(n), [channel.name for channel in data.channels])
    ax.set(xlabel=text(data.scale.unit), ylim=(max(n, 4) - 0.4, -0.6))


def show_landscape(ax: Any, image: Image) -> None:
    ax.set_title(text(image.title))
    if np.isfinite(image.values).any():
        scale = landscape_scale(image)
        show_scene(ax, landscape_scene(image, 2 * _PIXELS, 3 * _PIXELS // 2, 40, 15), scale)
        printed(scale).bar(ax, shrink=0.6, pad=0.02)
