"""Open a saved result or a study: in the app at a terminal, otherwise as `run` gives it."""

import argparse
import sys

from biotui.cli.results import add_result_arguments, check_output, give_result
from biotui.store.results import load_result
from biotui.study.stored import stored_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="RESULT.h5")
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args)
    result = stored_result(args.file) or load_result(args.file)  # The latter says what is wrong.
    printed = args.json or args.output or args.page or args.map or args.view
    if not printed and sys.stdin.isatty() and sys.stdout.isatty():
        from biotui.tui.launch import launch

        return launch([args.file], {}, ascii=args.ascii)
    give_result(result, args)
    return 0
