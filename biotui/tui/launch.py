"""Starting the app, and ending it without leaving anything behind."""

import asyncio
import gc
import os
import signal
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from biotui.draw import plot
from biotui.draw.look import TRUE_COLOUR, detect_look
from biotui.formats import open_recording
from biotui.model.errors import BiotuiError
from biotui.model.progress import Progress
from biotui.store.config import load_config


def _import_ahead(progress: Progress) -> None:
    """So that the first dialog and the first result open as quickly as later ones."""
    for name in ("analyses", "palette", "analysis_form", "check", "result", "raw_map"):
        progress.check()
        import_module(f"biotui.tui.screens.{name}")
    import_module("biotui.analyses.registry").analyses()
    gc.freeze()  # A full collection over all that is loaded would hold up a key by 0.1 s.


def launch(
    paths: Sequence[str],
    options: Mapping[str, Any],
    screen: str = "browser",
    steps: Sequence[str] = (),
    follow: bool = False,
    ascii: bool = False,
    graphics: str | None = None,
    bell: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> int:
    """Run the app on `paths`, starting at the "browser", "check", "monitor" or "survey"."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        if paths:
            open_recording(paths, options)  # A bad file is the more useful thing to be told.
        raise BiotuiError("the app needs a terminal; use `ssh -t`, or `biotui check FILE`")
    config = load_config()
    config = replace(config, graphics=graphics or ("off" if ascii else config.graphics))
    look = detect_look("ascii" if ascii else config.glyphs)
    # Textual reads these as it is imported.
    system = {TRUE_COLOUR: "truecolor", 256: "256"}.get(look.colours, "standard")
    os.environ.setdefault("TEXTUAL_COLOR_SYSTEM", system)
    os.environ.setdefault("TEXTUAL_FPS", "240")
    os.environ.setdefault("ESCDELAY", "25")  # A key within this many ms after Esc can swallow it.
    from biotui.tui.app import BiotuiApp
    from biotui.tui.opening import OpenRequest

    request = OpenRequest(tuple(paths), options, screen, tuple(steps), follow)
    app = BiotuiApp(look, config, replace(request, bell=bell, settings=settings or {}))

    def hang_up(number: int, _: object) -> None:
        """No terminal is left to restore, but files that are being written must be cleared up."""
        app.tasks.shut_down()
        os._exit(128 + number)

    def complete() -> None:
        plot.postponed.clear()
        app.redraw()
        # A frame makes thousands of small objects; at Python's pace, a third of it is collecting.
        gc.set_threshold(20_000)
        gc.enable()
        app.set_timer(0.3, after_the_grade)

    def after_the_grade(tries: int = 8) -> None:
        if tries and any(task.slot == "check" for task in app.tasks.running()):
            app.set_timer(0.25, lambda: after_the_grade(tries - 1))
        else:
            app.tasks.start(app, "imports", "", _import_ahead)

    signal.signal(signal.SIGHUP, hang_up)
    # A loop of our own: `asyncio.run` would wait for every worker's thread at the end.
    loop = asyncio.new_event_loop()
    loop.add_signal_handler(signal.SIGTERM, app.exit, None, 143)
    plot.postponed.set()
    app.after_first_frame.append(complete)
    sys.setswitchinterval(0.001)  # A key gets its turn sooner while workers run Python.
    gc.freeze()
    app.run(mouse=config.mouse, loop=loop)
    if not app.tasks.shut_down():
        sys.stdout.flush()
        os._exit(app.return_code or 0)  # A kernel that is compiling cannot be interrupted.
    return app.return_code or 0
