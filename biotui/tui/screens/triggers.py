"""The trigger audit of the open recording."""

from biotui.runner.plan import make_request
from biotui.tui.base.result import ResultScreen
from biotui.tui.workspace import Workspace


def audit_screen(space: Workspace) -> ResultScreen:
    defaults = dict(space.app.config.defaults.get("triggers", {}))
    return ResultScreen(space, make_request("triggers", defaults))


SCREEN = audit_screen
