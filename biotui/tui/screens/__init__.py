"""One module for each screen, found by its name and imported on first use.

`app.show("check", space)` calls `SCREEN(space)` of `check.py` and shows what that returns. So no
screen imports another, and the first trace waits for none of them.
"""
