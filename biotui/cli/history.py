"""Print the commands that repeat what was done with a recording in the app, oldest first."""

import argparse
import os

from biotui.cli import arguments, console
from biotui.model.errors import BiotuiError
from biotui.model.text import shell_line
from biotui.store.history import History


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    arguments.add_output(parser, "save it all as a recipe (.toml)")


def run(args: argparse.Namespace) -> int:
    for path in args.files:
        if not os.path.exists(path):
            raise BiotuiError(f"{path}: no such file; check the path")
    history = History(args.files)
    entries = history.entries()
    if args.output:
        from biotui.study.recipe import recipe_from_history, save_recipe

        save_recipe(recipe_from_history(entries), args.output, args.force)
        console.tell(f"wrote {args.output}")
    elif args.json:
        results = [
            {"analysis": e.analysis, "when": e.when.isoformat(), "command": e.command}
            for e in reversed(entries)
        ]
        console.print_json({"steps": history.steps(), "results": results})
    elif entries:
        console.say("\n".join(shell_line(entry.command) for entry in reversed(entries)))
    else:
        console.tell("no results are kept for this recording")
    return 0
