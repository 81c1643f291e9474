"""Open a saved result or a study: in the app at a terminal, otherwise as `run` gives it."""

import argparse
import sys

from biotui.cli.results import add_result_arguments, check_output, give_result
from biotui.store.results import load_result
from biotui.study.file import study_result
from biotui.study.stored import stored_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="RESULT.h5")
    parser.add_argument("--recording", metavar="FILE", help="of a study: this recording's result")
    parser.add_argument("--run", metavar="NAME", help="which of its results (default: the first)")
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args)
    if args.recording:
        result = study_result(args.file, args.recording, args.run)
    else:
        result = stored_result(args.file) or load_result(args.file)  # That says what is wrong.
    printed = args.recording or args.json or args.output or args.page or args.map or args.view
    if not printed and sys.stdin.isatty() and sys.stdout.isatty():
        from biotui.tui.launch import launch

        return launch([args.file], {}, ascii=args.ascii)
    give_result(result, args)
    return 0
