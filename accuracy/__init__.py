"""How right the detectors are on labelled public recordings, beside their peers."""
