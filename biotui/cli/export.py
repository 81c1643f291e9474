"""Write a recording's signals in another format, or its events and marks as BIDS tables."""

import argparse
from dataclasses import dataclass, replace
from functools import partial

from biotui.cli import arguments, console
from biotui.export.bids import export_marks
from biotui.export.bids_tree import export_bids
from biotui.export.hypnogram import export_hypnogram
from biotui.export.signals import WRITERS, export_signals
from biotui.export.target import extension
from biotui.model.errors import BiotuiError
from biotui.model.params import build, param


@dataclass(frozen=True)
class Part:
    channels: tuple[str, ...] | None = param(None, "Labels, with commas between", role="channel")
    start: float | None = param(None, "Begin the file at this time", unit="s", low=0, role="time")
    stop: float | None = param(None, "End it at this time", unit="s", low=0, role="time")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="several are one recording")
    arguments.add_steps(parser)
    kinds = f"the signals as {' '.join(WRITERS)}, or the marks as .tsv"
    arguments.add_output(parser, kinds, required=True)
    parser.add_argument(
        "--bids", metavar="NAME", help="add it as NAME (sub-01_task-rest) to the BIDS dataset OUT"
    )
    parser.add_argument(
        "--hypnogram", action="store_true", help="write only the sleep stages, as .edf .txt .csv"
    )
    parser.add_argument(
        "--anonymise",
        "--anonymize",
        action="store_true",
        help="leave out the date and the time of day; no export holds the subject's name",
    )
    arguments.add_params(parser, Part, "channels and time")
    arguments.add_loading(parser)


def run(args: argparse.Namespace) -> int:
    if args.hypnogram:
        return _write_stages(args)
    marks = not args.bids and extension(args.output, "a recording", (*WRITERS, ".tsv")) == ".tsv"
    part = build(Part, arguments.given(args, Part))
    if marks and part != Part():
        raise BiotuiError(
            f"{args.output}: marks are written whole; drop --channels, --start, --stop"
        )
    rec = arguments.open_files(args)
    console.warn(rec.warnings)
    if marks:
        console.tell("wrote " + " and ".join(map(str, export_marks(rec, args.output, args.force))))
        return 0
    with console.progress_line() as progress:
        write = partial(export_bids, name=args.bids) if args.bids else export_signals
        choices = {**vars(part), "anonymise": args.anonymise}
        warnings = write(rec, args.output, overwrite=args.force, progress=progress, **choices)
    console.warn(warnings)
    console.tell(f"wrote {args.output}")
    return 0


def _write_stages(args: argparse.Namespace) -> int:
    if args.bids or build(Part, arguments.given(args, Part)) != Part():
        raise BiotuiError(
            f"{args.output}: a hypnogram is written whole; drop --bids, --channels, --start, --stop"
        )
    rec = arguments.open_files(args)
    console.warn(rec.warnings)
    export_hypnogram(replace(rec, details={}) if args.anonymise else rec, args.output, args.force)
    console.tell(f"wrote {args.output}")
    return 0
