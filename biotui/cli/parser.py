"""The table of commands. Only the one that was asked for is imported."""

import argparse
import re
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from biotui.model.errors import BiotuiError

COMMANDS = {
    "info": "what a recording holds",
    "check": "whether recordings are good",
    "streams": "the live LSL streams that can be opened",
    "list": "the analyses and steps, with their parameters",
    "run": "run one analysis",
    "export": "write signals or marks in another format",
    "marks": "show, hand on or take in marks",
    "show": "open a saved result",
    "history": "the commands that repeat a recording's results",
    "batch": "run a recipe over many recordings",
    "compare": "compare two groups of a study",
    "completion": "print a shell completion script",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BiotuiError(f"{message}; see `{self.prog} --help`")


def parser_for(name: str, words: Sequence[str] = ()) -> Parser:
    """The parser of one command. `words` lets `run` add the flags of the analysis named there."""
    command = import_module(f"biotui.cli.{name}")
    parser = Parser(
        prog="biotui" if name == "app" else f"biotui {name}",
        description=command.__doc__.replace("`", "") if command.__doc__ else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    # Otherwise a value such as -0.2,0 or -200ms is taken for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    command.add_arguments(parser)
    if hasattr(command, "add_named_arguments"):
        command.add_named_arguments(parser, words)
    return parser
