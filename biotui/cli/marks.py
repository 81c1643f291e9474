"""Show your marks on a recording, write them for a colleague, or take in a colleague's."""

import argparse

from biotui.api import save
from biotui.cli import arguments, console
from biotui.export.target import extension
from biotui.model.text import clock, count, length, plain
from biotui.store.marks import Marks, MarkStore
from biotui.store.sharing import take_marks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="several are one recording")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("-o", "--output", metavar="OUT", help="write the marks as .json")
    action.add_argument("--take", metavar="MARKS", help="add the marks in this .json to yours")
    action.add_argument("--clear", action="store_true", help="drop all your marks on it")
    parser.add_argument(
        "--force", action="store_true", help="replace OUT, or take marks of another recording"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    arguments.add_loading(parser)


def run(args: argparse.Namespace) -> int:
    rec = arguments.open_files(args)
    store = MarkStore(rec.origin.paths)
    if args.take:
        console.warn(take_marks(rec, args.take, args.force))
    elif args.clear:
        console.tell(f"dropped {_size(store.load())}")
        store.clear()
        return 0
    else:
        console.warn(rec.warnings)
    marks = store.load()
    if args.output:
        extension(args.output, "marks", (".json",))
        save(rec, args.output, args.force)
        console.tell(f"wrote {_size(marks)} to {args.output}")
    elif args.json:
        spans = [event.to_dict() for event in marks.events]
        console.print_json({"bad": marks.bad, "kinds": marks.kinds, "spans": spans})
    elif marks == Marks():
        console.tell("no marks are kept for this recording")
    else:
        console.say("\n".join(map(plain, _lines(marks))))
    return 0


def _size(marks: Marks) -> str:
    return count(len(marks.bad) + len(marks.kinds) + len(marks.events), "mark")


def _lines(marks: Marks) -> list[str]:
    return [
        *(f"{name} is {'bad' if bad else 'good'}" for name, bad in marks.bad.items()),
        *(f"{name} is {kind}" for name, kind in marks.kinds.items()),
        *(
            f"{clock(e.onset):>10}  {length(e.duration):>8}  {e.label}"
            + (f" on {e.channel}" if e.channel else "")
            for e in marks.events
        ),
    ]
