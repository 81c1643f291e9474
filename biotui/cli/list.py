"""List the analyses and preprocessing steps, or the parameters of one."""

import argparse
import json
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence

from biotui.cli.catalogue import Entry, catalogue
from biotui.draw.look import detect_look
from biotui.model.errors import BiotuiError, suggest
from biotui.model.text import plain
from biotui.store.config import load_config

# This command shares no code with the others' console, which would load numpy.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="an analysis or a step")
    parser.add_argument("--ascii", action="store_true", help="print ASCII characters only")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    listed = catalogue()
    if args.name:
        name, known = args.name.replace("_", "-"), [e["name"] for e in listed["analyses"]]
        listed = {kind: [e for e in own if e["name"] == name] for kind, own in listed.items()}
        if not any(listed.values()):
            remedy = suggest(name, known)
            raise BiotuiError(f"unknown analysis {args.name!r}; {remedy} (see `biotui list`)")
    if args.json:
        print(json.dumps(listed))
        return 0
    look = detect_look("ascii" if args.ascii else load_config().glyphs, sys.stdout.isatty())
    groups: dict[str, list[Entry]] = {}
    for entry in (*listed["analyses"], *listed["steps"]):
        groups.setdefault(entry.get("group", "Preprocessing steps, for --pre"), []).append(entry)
    longest = max(len(entry["name"]) for members in groups.values() for entry in members)
    lines = []
    for title, members in groups.items():
        rows = [row for entry in members for row in _rows(entry, longest, bool(args.name))]
        lines += [plain(title), *_columns(rows, dim=look.colours > 0)]
    text = "\n".join(lines)
    if not text.isascii() and (look.glyphs == "ascii" or "utf" not in sys.stdout.encoding.lower()):
        from biotui.draw.glyphs import ascii_text

        text = ascii_text(text)
    print(text)
    return 0


def _rows(entry: Entry, longest: int, in_full: bool) -> Iterator[tuple[str, str]]:
    yield f"  {entry['name']:<{longest}}", entry["purpose"]
    names = [p["flag" if "group" in entry else "name"] for p in entry["params"]]
    if in_full:
        yield from ((f"    {n}", p["text"]) for n, p in zip(names, entry["params"], strict=True))
    elif names:
        yield "", " ".join(names)


def _columns(rows: Sequence[tuple[str, str]], dim: bool) -> Iterator[str]:
    width = max(shutil.get_terminal_size((100, 30)).columns, 40)
    gutter = max(len(key) for key, _ in rows) + 2
    for key, value in rows:
        for line in textwrap.wrap(plain(value), max(width - gutter, 16), break_on_hyphens=False):
            left = f"{plain(key):<{gutter}}"
            yield (f"\x1b[2m{left}\x1b[0m" if dim and key else left) + line
            key = ""
