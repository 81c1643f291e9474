"""The channel browser."""

from biotui.tui.base.browsing import Browsing


class Browser(Browsing):
    pass


SCREEN = Browser
