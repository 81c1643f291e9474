"""Show what a recording holds: channels, rates, length and events."""

import argparse

from biotui.cli import arguments, console
from biotui.draw.cells import Cells
from biotui.draw.facts import CHANNEL_HEADER, channel_rows, fact_cells, recording_facts
from biotui.draw.table import draw_table
from biotui.model.result import jsonable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--save-profile", metavar="NAME", help="keep the loading options, for --profile NAME"
    )
    arguments.add_steps(parser)
    arguments.add_display(parser)
    arguments.add_loading(parser)


def run(args: argparse.Namespace) -> int:
    rec = arguments.open_files(args)
    console.warn(rec.warnings)
    if args.save_profile:
        from biotui.formats.profiles import save_profile

        save_profile(args.save_profile, dict(rec.origin.options))
        console.tell(f"saved the profile {args.save_profile!r}")
    if args.json:
        console.print_json(jsonable(rec.to_dict()))
        return 0
    look, width = console.look_for(args), console.terminal_size()[0]
    console.print_cells(fact_cells([("File", rec.name), *recording_facts(rec)], width), look)
    if rec.channels:
        table = Cells(width, len(rec.channels) + 2)
        draw_table(table.rows(1), CHANNEL_HEADER, channel_rows(rec))
        console.print_cells(table, look)
    return 0
