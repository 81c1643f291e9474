"""Tables of signals: their time, their counters and markers, and the exports of devices."""
