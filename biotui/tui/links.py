"""Where a link in a result leads: a trace, a step, another analysis, or a study's recording."""

from biotui.model.errors import BiotuiError
from biotui.model.figures import Link
from biotui.model.result import Result
from biotui.runner.plan import make_request
from biotui.tui.opening import Wish, open_wish
from biotui.tui.screens.recording import RecordingScreen
from biotui.tui.screens.result import ResultScreen


def follow(screen: ResultScreen, link: Link) -> None:
    if link.analysis and screen.of_study:
        _within_study(screen, link)
    elif screen.shared:
        _within_recording(screen.shared, screen.result, link)
    else:
        _to_recording(screen, link)


def _within_recording(shared: RecordingScreen, result: Result, link: Link) -> None:
    if link.step:
        steps = [*result.origin.steps, link.step]
        shared.space.change_steps(steps, lambda: shared.show_trace(Link("trace")))
    elif link.analysis:
        values = {"channels": link.channels or None, "start": link.start, "stop": link.stop}
        request = make_request(link.analysis, {**values, **link.params})
        shared.shell.push(ResultScreen.running(shared.shell, shared.space, request))
    else:
        shared.show_trace(link)


def _to_recording(screen: ResultScreen, link: Link) -> None:
    """From a stored result, whose recording is not open yet."""
    origin = screen.result.origin
    if not screen.analysis or not origin.paths:
        raise BiotuiError("This result is not of one recording, so it has no trace")
    wish = Wish(
        origin.paths,
        origin.options,
        steps=origin.steps,
        channel=next(iter(link.channels), None),
        time=link.start,
        depth=len(screen.shell.screens),
    )
    open_wish(screen.shell, wish)


def _within_study(screen: ResultScreen, link: Link) -> None:
    from biotui.study.links import follow_link

    shell, shown, path = screen.shell, screen.result, link.params.get("recording", screen.path)

    def done(result: Result) -> None:
        shell.push(ResultScreen(shell, None, result, path))

    shell.open(link.label, lambda progress: follow_link(shown, link, progress), done)
