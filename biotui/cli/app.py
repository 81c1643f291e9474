"""A terminal workbench for EEG, MEG and ECG recordings.

Without a command, opens FILE in the app; several files are one simultaneous recording.
"""

import argparse

from biotui.cli.arguments import add_display, add_loading, add_steps, given
from biotui.cli.parser import COMMANDS
from biotui.formats.options import LoadOptions
from biotui.version import __version__


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "biotui [FILE...] [options]\n       biotui COMMAND --help"
    listing = "\n".join(f"  {name:<12}{purpose}" for name, purpose in COMMANDS.items())
    parser.description = f"{parser.description}\ncommands:\n{listing}"
    parser.add_argument("files", nargs="*", metavar="FILE", help="a recording, folder or lsl:NAME")
    parser.add_argument("--follow", action="store_true", help="stay at the end of a growing file")
    parser.add_argument("--bell", action="store_true", help="when live, ring at each new fault")
    parser.add_argument("--version", action="version", version=f"biotui {__version__}")
    add_steps(parser)
    add_display(parser, json=False)
    add_loading(parser)


def run(args: argparse.Namespace) -> int:
    from biotui.tui.launch import launch

    options = given(args, LoadOptions)
    return launch(
        args.files,
        options,
        steps=args.pre,
        follow=args.follow,
        ascii=args.ascii,
        graphics=args.graphics,
        bell=args.bell,
    )
