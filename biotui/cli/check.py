"""Grade a recording, and say what to do; several files or a folder give a table, worst first.

Exit status: 0 passed, 1 failed (see --fail-on), 2 error.
"""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

from biotui.analyses.quality.settings import CheckSettings
from biotui.api import open_marked
from biotui.cli import arguments, console
from biotui.formats.discover import find_recordings
from biotui.formats.options import LoadOptions
from biotui.model.errors import BiotuiError
from biotui.model.params import build
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.stream import names_stream
from biotui.runner.check import run_check
from biotui.runner.survey import SORTS, SurveyRow, sort_rows, survey
from biotui.steps import apply_steps
from biotui.store.marks import Marks, MarkStore

_FAILED = {
    **dict.fromkeys(("grade", "verdict"), "error"),
    **dict.fromkeys(("sentence", "clean_time", "usable_time", "stream", "mains_hz")),
    **dict.fromkeys(("channels", "spans", "findings", "drop", "artefacts", "advice"), ()),
    **dict.fromkeys(("triggers", "warnings"), ()),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "biotui check FILE... [options]"
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a recording, a folder or lsl:NAME"
    )
    for flag, text in (
        ("--together", "the files are one simultaneous recording"),
        ("--follow", "watch a stream or a growing file, and print a line at each change"),
        ("--until-stopped", "follow, and end once no more samples come"),
        ("--bell", "when following, ring the terminal's bell at each new fault"),
        ("--accept", "keep the bad channels and the spans to leave out as marks"),
        ("--unaccept", "first take back the marks that --accept has made"),
        ("--app", "open the result in the app"),
    ):
        parser.add_argument(flag, action="store_true", help=text)
    parser.add_argument(
        "--fail-on",
        choices=("bad", "unusable"),
        default="bad",
        help="exit with 1 for any bad channel or span (the default), or only for this grade",
    )
    parser.add_argument(
        "--every",
        type=arguments.at_least_one,
        metavar="N",
        help="when following, print a status line every N s (for a stream in JSON, 1 by default)",
    )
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
    if (args.bell or args.every) and not (follow or args.app):
        raise BiotuiError(f"{'--bell' if args.bell else '--every'} is for --follow; add that")
    if (args.accept or args.unaccept) and names_stream(args.files):
        raise BiotuiError("a stream has no file to keep marks for; export it, and check the file")
    together = args.together or names_stream(args.files)
    paths = args.files if together else find_recordings(args.files)
    single = together or (len(paths) == 1 and paths[0] in args.files)
    if (follow or args.output) and not (single or len(paths) == 1):
        flag = "--follow" if follow else "-o"
        raise BiotuiError(f"{flag} takes one recording; name one file, or add --together")
    if args.output and (follow or args.app):
        raise BiotuiError("-o cannot be combined with --follow or --app; leave one out")
    live = follow or names_stream(paths)
    if args.app and settings and not live:
        raise BiotuiError(f"--{next(iter(settings))} cannot be combined with --app; leave one out")
    if args.accept and (follow or args.app):
        raise BiotuiError("--accept cannot be combined with --follow or --app; leave one out")
    if args.unaccept:
        _unaccept([paths] if args.together else [[path] for path in paths], options)
    if args.app:
        from biotui.tui.launch import launch

        shown, screen = (paths, "check") if single or follow else (args.files, "survey")
        screen = "monitor" if live else screen
        display = args.ascii, args.graphics, args.bell
        return launch(shown, options, screen, args.pre, follow, *display, settings)
    if follow:
        from biotui.cli.follow import print_changes
        from biotui.runner.follow import open_once_begun

        rec = open_once_begun(paths, lambda: open_marked(paths, options))
        return _status(args, print_changes(args, rec, settings))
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
        from biotui.draw.report import report_lines

        width = console.terminal_size()[0]
        console.say("\n".join(report_lines(report, width, console.picture_look(args))))
    if args.accept:
        console.tell(_accept(rec, report))
    return _status(args, report)


def _status(args: argparse.Namespace, report: Report) -> int:
    failed = report.grade == "unusable" if args.fail_on == "unusable" else report.verdict == "bad"
    return int(failed or any(trigger.unexpected for trigger in report.triggers))


def _accept(rec: Recording, report: Report) -> str:
    from biotui.store import accepted

    store = MarkStore(rec.origin.paths)
    marks = accepted.proposed(store, rec, report)
    accepted.accept(store, marks)
    if marks == Marks():
        return f"{rec.name}: nothing new to mark"
    return f"{rec.name}: marked {accepted.size_of(marks)}; --unaccept takes them back"


def _unaccept(recordings: Sequence[Sequence[str]], options: dict[str, Any]) -> None:
    from biotui.store import accepted

    for paths in recordings:
        try:
            rec = open_marked(paths, options)
        except BiotuiError:
            continue  # The check that follows says what is wrong with it.
        marks = accepted.withdraw_all(MarkStore(rec.origin.paths))
        console.tell(f"{rec.name}: took back {accepted.size_of(marks)}")


def _many(
    args: argparse.Namespace,
    paths: Sequence[str],
    options: dict[str, Any],
    settings: Mapping[str, Any],
) -> int:
    from biotui.cli.survey import error_lines, survey_table

    reports: dict[str, dict[str, Any]] = {}
    statuses, notes = [0], []

    def keep(row: SurveyRow, report: Report | None) -> None:
        statuses.append(_status(args, report) if report else 2)
        if args.json:
            told = report.to_dict() if report else {"files": [row.path], **_FAILED}
            error = None if report else row.evidence
            reports[row.path] = {"file": row.path, **told, "error": error}

    def open_file(path: str) -> Recording:
        return apply_steps(open_marked([path], options), args.pre)

    def accept(rec: Recording, report: Report) -> None:
        if args.accept:
            notes.append(_accept(rec, report))

    with console.progress_line() as progress:
        rows = survey(paths, open_file, progress, settings, args.jobs, keep, accept)
    rows = sort_rows(rows, args.sort)
    if args.json:
        console.print_json([reports[row.path] for row in rows])
    else:
        console.print_cells(survey_table(rows, console.terminal_size()[0]), console.look_for(args))
    for line in (*notes, *(f"biotui: {line}" for line in error_lines(rows))):
        console.tell(line)
    return max(statuses)
