"""List the live streams of Lab Streaming Layer. Open one with `biotui lsl:NAME`."""

import argparse

from biotui.cli import arguments, console
from biotui.draw.cells import Cells
from biotui.draw.facts import STREAM_HEADER, stream_rows
from biotui.draw.table import draw_table
from biotui.formats.lsl.directory import Directory
from biotui.model.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--network", action="store_true", help="look beyond this machine")
    arguments.add_display(parser)


def run(args: argparse.Namespace) -> int:
    directory = Directory(args.network)
    offers = directory.all_offers(Progress())
    streams = [offer.to_dict(offers) for offer in offers]
    if args.json:
        console.print_json({"streams": streams})
    elif streams:
        table = Cells(console.terminal_size()[0], len(streams) + 1)
        draw_table(table, STREAM_HEADER, stream_rows(streams))
        console.print_cells(table, console.look_for(args))
    if not streams:
        console.tell(f"There is {directory.none_found()}")
    return 0
