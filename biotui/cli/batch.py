"""Run a recipe over files, folders or a BIDS tree, into one study file and a tidy table.

The same command resumes, and redoes only what is missing or has changed.
Exit status: 0 all done, 1 some recordings failed, 2 error.
"""

import argparse
import os
import sys
from dataclasses import replace

from biotui.cli import arguments, console
from biotui.draw.cells import Cells
from biotui.draw.table import draw_table
from biotui.export.spreadsheet import table_rows
from biotui.formats.options import LoadOptions, read_options
from biotui.model.errors import BiotuiError
from biotui.model.params import changed
from biotui.model.text import count, plain
from biotui.study.api import compare_with_defaults
from biotui.study.batch import run_batch
from biotui.study.file import Record
from biotui.study.recipe import load_recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE.toml")
    parser.add_argument("files", nargs="+", metavar="FILE", help="recordings, or folders of them")
    arguments.add_output(parser, "the study file, ending in .h5", required=True)
    parser.add_argument("--table", metavar="CSV", help="the tidy table (default: OUT as .csv)")
    arguments.add_jobs(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask scheduler")
    arguments.add_display(parser)
    arguments.add_loading(parser)


def run(args: argparse.Namespace) -> int:
    recipe = load_recipe(args.recipe)
    options = changed(read_options(arguments.given(args, LoadOptions)))
    recipe = replace(recipe, options={**recipe.options, **options})
    where = args.files, args.output, args.table
    with console.progress_line() as progress:
        tally = run_batch(recipe, *where, args.jobs, args.scheduler, args.force, progress, _report)
    console.tell(
        f"{count(len(tally.computed), 'recording')} computed, {len(tally.reused)} up to date, "
        f"{len(tally.failed)} failed; wrote {tally.study} and {tally.table}"
    )
    if args.json:
        console.print_json(tally.to_dict())
    elif recipe.groups:
        _print_comparison(args)
    return 1 if tally.failed else 0


def _report(record: Record) -> None:
    if sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")
    for error in dict.fromkeys(record.errors.values()):
        bare = error.removeprefix(f"{record.file}: ")
        bare = bare.removeprefix(f"{os.path.basename(record.file)}: ")
        names = ", ".join(name for name, own in record.errors.items() if own == error)
        console.tell(f"failed: {record.file}: {bare} ({names})")


def _print_comparison(args: argparse.Namespace) -> None:
    """Each subject's measures and the groups' means, whole, at the recipe's channel."""
    try:
        with console.progress_line() as progress:
            result = compare_with_defaults(args.output, None, {}, progress)
    except BiotuiError as error:
        console.warn([f"the groups were not compared: {error}"])
        return
    console.warn(result.warnings)
    console.say(plain(f"At {result.summary['channel']}:"))
    for name in ("subjects", "groups"):
        header, *rows = table_rows(result.tables[name])
        cells = Cells(max(console.terminal_size()[0], 16 * len(header)), len(rows) + 1)
        draw_table(cells, header, rows)
        console.print_cells(cells, console.look_for(args))
        console.say()
    console.say(plain(f"{result.summary['measure']}: {result.pages[0].note}"))
