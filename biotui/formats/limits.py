"""Sizes past which a file is refused. All lie well above any real recording."""

MB = 2**20

MAX_CHANNELS = 8192
MAX_HEADER = 16 * MB
"""A header, or a companion that is read whole: markers, positions, events."""
MAX_LINE = 1 * MB
MAX_EXPANDED = 8192 * MB
"""Text after decompression."""
MAX_RATIO = 200
"""How many times larger text may grow in decompression, once past `MAX_HEADER`."""
MAX_LOADED = 2048 * MB
"""Samples of a format whose library cannot read in parts (MATLAB v5, XDF)."""
MAX_EVENTS = 1_000_000
MAX_SECONDS = 1e9
MAX_SFREQ = 1e9

CHUNK = 4 * MB
"""Bytes that a reader holds at a time."""
QUICK_PASS = 64 * MB
"""Bytes that opening may go through to find events; a longer pass is deferred."""
