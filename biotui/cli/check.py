"""Judge each channel of a recording; several files or a folder give a table, worst first.

Exit status: 0 usable, 1 bad channels or spans, 2 error.
"""

import argparse
import os
import time
from collections.abc import Mapping, Sequence
from typing import Any

from biotui.analyses.quality.settings import CheckSettings
from biotui.api import open_marked
from biotui.cli import arguments, console
from biotui.draw.cells import PLAIN, RED, Cells, wrap
from biotui.draw.glyphs import ascii_text
from biotui.draw.quality import INKS, report_lines, verdict_spans
from biotui.draw.table import draw_table
from biotui.formats.discover import find_recordings
from biotui.formats.options import LoadOptions
from biotui.model.errors import BiotuiError
from biotui.model.params import build
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.text import clock, count, length, plain
from biotui.runner.check import run_check
from biotui.runner.follow import POLL, Follower, open_once_begun
from biotui.runner.survey import SORTS, SurveyRow, sort_rows, survey
from biotui.steps import apply_steps

_FAILED = {
    **dict.fromkeys(("grade", "verdict"), "error"),
    **dict.fromkeys(("sentence", "clean_time", "usable_time", "stream", "mains_hz")),
    **dict.fromkeys(("channels", "spans", "findings", "drop", "artefacts", "advice"), ()),
    **dict.fromkeys(("triggers", "warnings"), ()),
}
_EXIT = {"good": 0, "suspect": 0, "bad": 1, "error": 2}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "biotui check FILE... [options]"
    parser.add_argument("files", nargs="+", metavar="FILE", help="a recording, or a folder")
    for flag, text in (
        ("--together", "the files are one simultaneous recording"),
        ("--follow", "watch a growing file, and print a line at each change"),
        ("--until-stopped", "follow, and end once the file stops growing"),
        ("--app", "open the result in the app"),
    ):
        parser.add_argument(flag, action="store_true", help=text)
    parser.add_argument("--sort", choices=SORTS, default="worst", help="the order of the table")
    arguments.add_steps(parser)
    arguments.add_display(parser)
    arguments.add_output(parser, "also write one recording's report as .html")
    arguments.add_jobs(parser)
    arguments.add_params(parser, CheckSettings, "what to check")
    arguments.add_loading(parser)


def run(args: argparse.Namespace) -> int:
    settings, options = arguments.given(args, CheckSettings), arguments.given(args, LoadOptions)
    # A mistyped value is one error, and not one for each file.
    build(CheckSettings, settings)
    build(LoadOptions, options)
    follow = args.follow or args.until_stopped
    paths = args.files if args.together else find_recordings(args.files)
    single = args.together or (len(paths) == 1 and paths[0] in args.files)
    if (follow or args.output) and not (single or len(paths) == 1):
        flag = "--follow" if follow else "-o"
        raise BiotuiError(f"{flag} takes one recording; name one file, or add --together")
    if args.output and (follow or args.app):
        raise BiotuiError("-o cannot be combined with --follow or --app; leave one out")
    if args.app and settings:
        raise BiotuiError(f"--{next(iter(settings))} cannot be combined with --app; leave one out")
    if args.app:
        from biotui.tui.launch import launch

        shown, screen = (paths, "check") if single or follow else (args.files, "survey")
        return launch(
            shown, options, steps=args.pre, follow=follow, ascii=args.ascii, screen=screen
        )
    if follow:
        return _follow(args, open_once_begun(paths, lambda: open_marked(paths, options)), settings)
    if single or args.output:
        return _one(args, arguments.open_files(args, paths), settings)
    return _many(args, paths, options, settings)


def _one(args: argparse.Namespace, rec: Recording, settings: Mapping[str, Any]) -> int:
    if args.output:
        from biotui.export.target import check_output, extension

        extension(args.output, "a quality report", (".html",))
        check_output(args.output, args.force, rec.origin)
    with console.progress_line() as progress:
        report = run_check(rec, settings, progress, args.jobs)
    console.warn(report.warnings)
    if args.output:
        from biotui.export.page import write_report

        write_report(report, args.output, args.force)
        console.tell(f"wrote {args.output}")
    if args.json:
        console.print_json(report.to_dict())
    else:
        width = console.terminal_size()[0]
        console.say("\n".join(report_lines(report, width, console.look_for(args))))
    return _EXIT[report.verdict]


def _many(
    args: argparse.Namespace,
    paths: Sequence[str],
    options: dict[str, Any],
    settings: Mapping[str, Any],
) -> int:
    reports: dict[str, dict[str, Any]] = {}

    def keep(row: SurveyRow, report: Report | None) -> None:
        told = report.to_dict() if report else {"files": [row.path], **_FAILED}
        reports[row.path] = {"file": row.path, **told, "error": None if report else row.evidence}

    def open_file(path: str) -> Recording:
        return apply_steps(open_marked([path], options), args.pre)

    with console.progress_line() as progress:
        rows = survey(paths, open_file, progress, settings, args.jobs, keep if args.json else None)
    rows = sort_rows(rows, args.sort)
    if args.json:
        console.print_json([reports[row.path] for row in rows])
    else:
        console.print_cells(_table(rows, console.terminal_size()[0]), console.look_for(args))
    for row in rows:
        if row.verdict == "error":
            console.tell(f"biotui: {row.evidence}")
    return max(_EXIT[row.verdict] for row in rows)


def _table(rows: Sequence[SurveyRow], width: int) -> Cells:
    """The file is never cut short, as it is what the user types next; the fault gives way."""
    home = os.path.commonpath([os.path.dirname(os.path.abspath(row.path)) for row in rows])
    names = [os.path.relpath(row.path, home) for row in rows]
    width = max(width, max(map(len, names)) + 50)
    room = width - max(map(len, ("file", *names))) - 36
    body = []
    for name, row in zip(names, rows, strict=True):
        counts = [None] * 3 if row.verdict == "error" else [row.n_bad, row.n_suspect, row.n_spans]
        body.append([row.verdict, name, *counts, _fault(row, room)])
    verdicts = [row.verdict for row in rows]
    totals = ", ".join(f"{verdicts.count(v)} {v}" for v in reversed(_EXIT) if v in verdicts)
    footer = wrap(
        f"{count(len(rows), 'recording')} in {os.path.relpath(home)}: {totals}", width - 1
    )
    cells = Cells(width, len(rows) + 2 + len(footer))
    inks = [PLAIN if v == "good" else INKS.get(v, RED) for v in verdicts]
    header = ["verdict", "file", "bad", "suspect", "spans", "worst fault"]
    draw_table(cells.rows(0, len(rows) + 1), header, body, inks=inks)
    for y, line in enumerate(footer, len(rows) + 2):
        cells.write(1, y, line)
    return cells


def _fault(row: SurveyRow, room: int) -> str:
    """The worst fault in `room` characters: where there are few, only its channel and flag."""
    evidence = row.evidence.removeprefix(f"{os.path.basename(row.path)}: ")
    if row.channel and room < 30:
        return f"{row.channel} {evidence.partition(':')[0]}"[:room]
    see = None if row.time is None else f"(see {clock(row.time)})"
    text = " ".join(filter(None, [row.channel, evidence, see]))
    return text if len(text) <= room else text[: room - 1] + "…"


def _follow(args: argparse.Namespace, rec: Recording, settings: Mapping[str, Any]) -> int:
    follower = Follower(rec, settings, args.pre)
    console.warn(rec.warnings)
    console.tell(f"following {rec.name}, judging its last {length(follower.last)}; Ctrl-C ends")
    first = True
    while True:
        update = follower.poll()
        if first and update.report and not args.json:
            summary = "".join(text for text, _ in verdict_spans(update.report))
            _line(args, update.rec.duration, summary)
            first = False
        for change in update.changes:
            if args.json:
                console.print_json(change.to_dict())
            else:
                _line(args, change.time, change.text)
        if args.until_stopped and follower.stopped:
            if update.report is None:
                raise BiotuiError(f"{rec.name}: under 2 s were recorded; check it without --follow")
            return _EXIT[update.report.verdict]
        time.sleep(POLL)


def _line(args: argparse.Namespace, seconds: float, text: str) -> None:
    line = f"{time.strftime('%H:%M:%S')}  {clock(seconds):>7}  {plain(text)}"
    console.say(ascii_text(line) if args.ascii else line)
