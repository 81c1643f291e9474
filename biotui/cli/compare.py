"""Compare two groups, or two paired conditions, of a study, channel by channel."""

import argparse

from biotui.cli import arguments, console
from biotui.cli.results import add_result_arguments, check_output, give_result
from biotui.study.api import compare_with_defaults
from biotui.study.settings import CompareSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.h5", help="from `biotui batch`")
    parser.add_argument(
        "--groups",
        metavar="GROUPS.csv",
        help="a table of file, subject and group, or a pattern such as '{group}/{subject}_*' "
        "(default: the recipe's)",
    )
    add_result_arguments(parser)
    arguments.add_params(parser, CompareSettings, "comparison")


def run(args: argparse.Namespace) -> int:
    check_output(args)
    settings = arguments.given(args, CompareSettings)
    with console.progress_line() as progress:
        result = compare_with_defaults(args.study, args.groups, settings, progress)
    give_result(result, args)
    return 0
