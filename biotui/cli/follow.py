"""`biotui check --follow`: the monitor as lines, for people or for a lab's own alarms."""

import argparse
import sys
import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from biotui.cli import console
from biotui.draw.glyphs import ascii_text
from biotui.draw.quality import counts_text
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.text import clock, length, plain
from biotui.runner.follow import POLL, Change
from biotui.runner.monitor import Monitor, Status


def print_changes(args: argparse.Namespace, rec: Recording, settings: Mapping[str, Any]) -> Report:
    """Returns the report on the last samples, and only with `--until-stopped`."""
    monitor = Monitor(rec, settings, args.pre)
    follower = monitor.follower
    notices = {notice.text for notice in rec.stream.notices} if rec.stream else set()
    console.warn(warning for warning in rec.warnings if warning not in notices)
    console.tell(f"following {rec.name}, judging its last {length(follower.last)}; Ctrl-C ends")
    every, due = args.every or bool(args.json and rec.stream), time.monotonic()
    del rec  # It would keep the first seconds of a stream for ever.
    first = not args.json
    while True:
        update, status = monitor.poll()
        changes = [*update.changes, *filter(None, [update.regraded])]
        if (first and status.report) or (every and time.monotonic() >= due):
            changes = [_summary(status), *(update.changes if first else changes)]
            first = first and not status.report
            due = max(due + every, time.monotonic())
        for change in changes:
            _print(args, change, status)
        if args.bell and any(change.fault for change in (*changes, update.regraded) if change):
            print("\a", end="", file=sys.stderr, flush=True)
        if args.until_stopped and follower.stopped:
            if follower.latest is None:
                raise BiotuiError(
                    f"{status.name}: under 2 s were recorded; check it without --follow"
                )
            return follower.latest.report
        time.sleep(POLL)


def _summary(status: Status) -> Change:
    report = status.report
    text = f"{report.headline} ({counts_text(report)})" if report else "too little to judge yet"
    return Change("status", status.time, text)


def _print(args: argparse.Namespace, change: Change, status: Status) -> None:
    if args.json:
        when = datetime.now().astimezone().isoformat(timespec="milliseconds")
        facts = status.to_dict(curves=change.event == "status")
        console.print_json({**change.to_dict(), "when": when, **facts})
    else:
        line = f"{time.strftime('%H:%M:%S')}  {clock(change.time):>7}  {plain(change.text)}"
        console.say(ascii_text(line) if args.ascii else line)
