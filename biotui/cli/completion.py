"""Print a shell completion script. Put `eval "$(biotui completion bash)"` in your rc file."""

import argparse

import shtab

from biotui.analyses.registry import analyses
from biotui.cli import console
from biotui.cli.parser import COMMANDS, parser_for
from biotui.model.params import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "tcsh"))


def run(args: argparse.Namespace) -> int:
    top = argparse.ArgumentParser(prog="biotui")
    top.add_argument("--version", action="store_true")
    commands = top.add_subparsers()
    for name, purpose in COMMANDS.items():
        own = commands.add_parser(name, parents=[parser_for(name)], add_help=False, help=purpose)
        for action in own._actions:
            if action.dest == "name":
                action.choices = list(analyses())
            elif action.nargs != 0 and not action.choices and action.metavar not in ("N", "TIME"):
                action.complete = shtab.FILE  # type: ignore[attr-defined]
        flags = {p.flag for a in analyses().values() for p in describe(a.params)}
        for flag in sorted(flags - own._option_string_actions.keys()) if name == "run" else ():
            own.add_argument(flag)
    script = shtab.complete(top, args.shell)
    # The first word may be a recording too, so bash falls back on file names.
    console.say(
        script.replace("complete -o filenames -F", "complete -o filenames -o default -F").replace(
            "complete -F", "complete -o default -F"
        )
    )
    return 0
