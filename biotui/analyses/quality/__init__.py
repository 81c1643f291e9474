"""The quality check: `passes` runs it.

`scan` fills a `tally` piece by piece, from which `judge` finds each channel's faults, while `watch`
and `ecg` find the artefacts. `triage` says which channels count; `grading` and `advice` conclude.
"""
