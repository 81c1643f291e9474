"""Where a link in a result leads: a trace, a step, another analysis, or a study's recording."""

from typing import Any

from biotui.analyses.registry import analyses
from biotui.model.errors import BiotuiError
from biotui.model.figures import Link
from biotui.model.result import Result
from biotui.model.stream import names_stream
from biotui.runner.plan import make_request
from biotui.tui.base.recording import show_trace
from biotui.tui.opening import OpenRequest, open_request
from biotui.tui.shell import Shell
from biotui.tui.workspace import Workspace


def follow_within_recording(space: Workspace, result: Result, link: Link) -> None:
    if link.step:
        steps = [*result.origin.steps, link.step]
        space.change_steps(steps, lambda: show_trace(space, Link("trace")))
    elif link.analysis:
        values: dict[str, Any] = {
            "channels": link.channels or None,
            "start": link.start,
            "stop": link.stop,
        }
        values["bad_spans"] = result.request.bad_spans
        space.app.show("result", space, make_request(link.analysis, {**values, **link.params}))
    else:
        show_trace(space, link)


def follow_to_recording(app: Shell, result: Result, link: Link) -> None:
    """From a stored result, whose recording is not open yet."""
    origin = result.origin
    if result.analysis not in analyses() or not origin.paths:
        raise BiotuiError("This result is not of one recording, so it has no trace")
    if names_stream(origin.paths):
        raise BiotuiError("This result is of a live stream, whose samples are gone")
    request = OpenRequest(
        origin.paths,
        origin.options,
        steps=origin.steps,
        channel=next(iter(link.channels), None),
        time=link.start,
        depth=len(app.screen_stack),
    )
    open_request(app, request)


def follow_within_study(app: Shell, shown: Result, path: str, link: Link) -> None:
    from biotui.study.links import follow_link

    def done(result: Result) -> None:
        app.show("result", None, result, link.params.get("recording", path))

    app.open(link.label, lambda progress: follow_link(shown, link, progress), done)
