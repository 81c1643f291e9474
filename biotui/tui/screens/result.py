"""A result, or the request that is to make one."""

from biotui.tui.base.result import ResultScreen

SCREEN = ResultScreen
