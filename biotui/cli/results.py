"""Giving out a result: drawn, as JSON, or as a file."""

import argparse
from dataclasses import replace

from biotui.cli import arguments, console
from biotui.draw.cells import DIM, Cells
from biotui.draw.facts import fact_cells, summary_facts
from biotui.draw.maps import VIEWS, MapFrame, draw_map
from biotui.draw.page import draw_page, pages_of
from biotui.export.results import EXTENSIONS, export_result
from biotui.export.results import VIEWS as VIEW_NAMES
from biotui.export.target import extension
from biotui.model.atomic import check_target
from biotui.model.errors import BiotuiError, suggest
from biotui.model.geometry import scale_groups
from biotui.model.result import Result

_VIEWS = dict(zip(VIEW_NAMES, VIEWS, strict=True))


def add_result_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--page", type=arguments.at_least_one, metavar="N", help="the page to draw")
    parser.add_argument("--map", metavar="NAME", help="the map to draw")
    parser.add_argument("--view", choices=list(_VIEWS), help="how to draw a map")
    arguments.add_output(parser, f"write the result as {' '.join(EXTENSIONS)}")
    arguments.add_display(parser)


def check_output(args: argparse.Namespace) -> None:
    """Refuse before the work, not after it."""
    if args.output:
        extension(args.output, "a result", EXTENSIONS)
        check_target(args.output, args.force)


def give_result(result: Result, args: argparse.Namespace) -> None:
    console.warn(result.warnings)
    pages = pages_of(result)
    if args.page and args.page > len(pages):
        raise BiotuiError(f"there is no page {args.page}; this result has {len(pages)}")
    if args.map and args.map not in result.maps:
        raise BiotuiError(f"there is no map {args.map!r}; {suggest(args.map, result.maps)}")
    if args.output:
        page = args.page - 1 if args.page else None
        shown = result if page is None else replace(result, pages=tuple(pages))
        export_result(shown, args.output, args.force, page=page, map=args.map, view=args.view)
        console.tell(f"wrote {args.output}")
    if args.json:
        console.print_json(result.to_dict())
    elif not args.output:
        _draw(result, args)


def _draw(result: Result, args: argparse.Namespace) -> None:
    look, (width, height) = console.picture_look(args), console.terminal_size()
    cells, pages = Cells(width, min(height - 4, 44), look.graphics), pages_of(result)
    wants_map = args.map or args.view or not (args.page or result.pages)
    if result.maps and wants_map:
        name, view = args.map or next(iter(result.maps)), _VIEWS[args.view or "map"]
        count = 1 if view == "Row" else len(result.times)
        frame = MapFrame(result, name, scale_groups(result.channels)[0][0], count=count)
        frame = replace(frame, channel=frame.highest())
        draw_map(cells, frame, view, look)
        note = frame.reading()
    elif pages:
        page = pages[(args.page or 1) - 1]
        draw_page(cells, page, result, look)
        note = page.note
    else:
        cells, note = Cells(width, 0), ""
    console.print_cells(cells, look)
    others = [
        ("--page", ", ".join(f"{i} {p.title}" for i, p in enumerate(pages[:12], 1)), len(pages)),
        ("--map", ", ".join(result.maps), len(result.maps)),
    ]
    facts = [("", note)] * bool(note) + summary_facts(result)
    console.print_cells(fact_cells(facts, width), look)
    if len(pages) + len(result.maps) > 1:
        more = fact_cells([(flag, text) for flag, text, n in others if n], width)
        more.inks[:] = DIM
        console.print_cells(more, look)
