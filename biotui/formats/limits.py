"""Sizes past which a file is refused. All lie well above any real recording."""

MB = 2**20

MAX_CHANNELS = 8192
MAX_HEADER = 16 * MB
"""A header, or a companion that is read whole: markers, positions, events."""
MAX_LINE = 4 * MB
MAX_CELLS = 200_000
"""In one line of text, which may hold a whole channel."""
MAX_EXPANDED = 8192 * MB
"""A compressed file or variable, after decompression."""
MAX_RATIO = 100
"""How many times larger anything may grow in decompression, once past `QUICK_PASS`."""
MAX_LOADED = 1024 * MB
"""A file that has to be held in memory (XDF, text with a channel in each line)."""
MAX_EVENTS = 1_000_000
MAX_ITEMS = 2_000_000
"""Variables, fields and cells in a MATLAB or HDF5 file."""
MAX_SECONDS = 1e9
MAX_SFREQ = 1e9

CHUNK = 4 * MB
"""Bytes that a reader holds at a time."""
QUICK_PASS = 64 * MB
"""Bytes that opening may go through to find events; a longer pass is deferred."""
