"""The figures of a result, drawn by matplotlib for print."""

import logging

# With a read-only home, matplotlib works as well but lectures about its cache.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
