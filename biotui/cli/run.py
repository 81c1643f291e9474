"""Run one analysis and draw its result. `biotui run NAME --help` shows its own flags."""

import argparse
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from biotui.analyses.registry import find_analysis, is_analysis
from biotui.cli import arguments, console
from biotui.cli.results import add_result_arguments, check_output, give_result
from biotui.runner.plan import Selection, make_request
from biotui.runner.run import Backend, run_analysis


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "biotui run NAME FILE... [options]"
    parser.add_argument("name", metavar="NAME", help="an analysis from `biotui list`")
    parser.add_argument("files", nargs="+", metavar="FILE", help="several are one recording")
    arguments.add_steps(parser)
    add_result_arguments(parser)
    arguments.add_jobs(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask scheduler")
    arguments.add_params(parser, Selection, "channels and time")
    arguments.add_loading(parser)


def add_named_arguments(parser: argparse.ArgumentParser, words: Sequence[str]) -> None:
    bare = [word for word in words if not word.startswith("-")]
    name = next((word for word in bare if is_analysis(word)), bare[0] if bare else None)
    if name:
        analysis = find_analysis(name)
        parser.description = analysis.purpose
        arguments.add_params(parser, analysis.params, analysis.name)


def run(args: argparse.Namespace) -> int:
    own = arguments.given(args, find_analysis(args.name).params)
    request = make_request(args.name, {**arguments.given(args, Selection), **own})
    check_output(args)
    rec = arguments.open_files(args)
    with _backend(args.scheduler) as backend, console.progress_line() as progress:
        result = run_analysis(rec, request, progress, args.jobs, backend=backend)
    give_result(result, args)
    return 0


def _backend(address: str | None) -> AbstractContextManager[Backend | None]:
    if address is None:
        return nullcontext()
    from biotui.runner.cluster import cluster_backend

    return cluster_backend(address)
