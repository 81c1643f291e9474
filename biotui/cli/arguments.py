"""Flags that several commands share, made from the declared parameters."""

import argparse
from collections.abc import Sequence
from typing import Any

from biotui.draw.look import GRAPHICS_MODES
from biotui.formats.options import LoadOptions
from biotui.model.params import describe
from biotui.model.recording import Recording
from biotui.steps import apply_steps


def add_params(parser: argparse.ArgumentParser, cls: type, title: str) -> None:
    """A flag for each declared parameter. Values stay text until `params.build` checks them."""
    group = parser.add_argument_group(title)
    for p in describe(cls):
        notes = [p.unit, "|".join(p.choices), p.text(p.default) and f"default {p.text(p.default)}"]
        note = "; ".join(filter(None, notes))
        text = (f"{p.help} ({note})" if note else p.help).replace("%", "%%")
        if p.type is bool:
            group.add_argument(p.flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            word = p.role.upper() or ("TEXT" if p.type is str else "N")
            group.add_argument(p.flag, metavar=word + ",..." * p.many, help=text)


def given(args: argparse.Namespace, cls: type) -> dict[str, Any]:
    """The parameters of `cls` that were on the command line."""
    values = {p.name: getattr(args, p.name, None) for p in describe(cls)}
    return {name: value for name, value in values.items() if value is not None}


def add_loading(parser: argparse.ArgumentParser) -> None:
    add_params(parser, LoadOptions, "loading options, for what a file does not state")


def add_steps(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pre",
        action="append",
        default=[],
        metavar="STEP",
        help="a preprocessing step such as band:1-40; may be repeated (see biotui list)",
    )


def add_display(parser: argparse.ArgumentParser, json: bool = True) -> None:
    parser.add_argument("--ascii", action="store_true", help="draw with ASCII characters only")
    add_graphics(parser)
    if json:
        parser.add_argument("--json", action="store_true", help="print JSON")


def add_graphics(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--graphics",
        choices=GRAPHICS_MODES,
        help="how to send plots as pictures; auto asks the terminal, off draws characters",
    )


def add_output(parser: argparse.ArgumentParser, help: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", required=required, help=help)
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=at_least_one, metavar="N", help="threads (default: the cores, at most 8)"
    )


def at_least_one(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def open_files(args: argparse.Namespace, paths: Sequence[str] | None = None) -> Recording:
    """`paths` (by default `args.files`) as one recording, with its marks and any `--pre` steps."""
    from biotui.api import open_marked  # The app starts without these.
    from biotui.cli.console import progress_line

    with progress_line() as progress:
        rec = open_marked(paths or args.files, given(args, LoadOptions), progress)
        if rec.stream and hasattr(args, "stop"):  # `run`, `export` and `check` need some of it.
            from biotui.runner.follow import heard_out

            span = {name: getattr(args, name, None) for name in ("start", "stop", "last")}
            rec = heard_out(rec, {k: v for k, v in span.items() if v is not None}, progress)
        return apply_steps(rec, getattr(args, "pre", ()))
