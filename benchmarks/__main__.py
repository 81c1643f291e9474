"""Run the benchmarks, each in a process of its own, and print the table.

    python -m benchmarks [TOPIC...] [--write]

`--write` puts the tables into docs/performance.md. Run it with nothing else on the machine.
"""

import argparse
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parent.parent
TOPICS = sorted(path.stem.removeprefix("bench_") for path in ROOT.glob("benchmarks/bench_*.py"))
HEADER = "| Job | biotui | Peer | Target |\n| --- | --- | --- | --- |\n"
OTHER_LENGTH = re.compile(r"\|[^|]*, (1,000|150,000) samples \|")
"""Rows that show how a kernel scales. They are printed, but would crowd the page."""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def print_rows(topic: str) -> None:
    for row in import_module(f"benchmarks.bench_{topic}").rows():
        target = row.target + ", **missed**" * bool(row.target and not row.met)
        print(f"| {row.job} | {row.measured} | {row.peer} | {target} |", flush=True)


def table_of(topic: str) -> str:
    command = [sys.executable, "-m", "benchmarks", "--rows-of", topic]
    env, table = {**os.environ, **ONE_THREAD}, HEADER
    print(f"\n{topic}\n\n{HEADER}", end="")
    with subprocess.Popen(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, text=True) as child:
        for line in child.stdout or ():
            print(line, end="", flush=True)
            table += line * (line.startswith("| ") and not OTHER_LENGTH.match(line))
    if child.returncode:
        sys.exit(f"the {topic} benchmark failed")
    return table


def write_table(topic: str, table: str) -> None:
    page, mark = ROOT / "docs" / "performance.md", f"<!-- {topic} -->\n"
    text, found = re.subn(rf"{mark}(\|.*\n)*", lambda _: mark + table, page.read_text("utf-8"))
    if not found:
        sys.exit(f"{page} has no line {mark.strip()}")
    page.write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=" ".join(TOPICS))
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--rows-of", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.rows_of:
        print_rows(args.rows_of)
        return
    for topic in args.topics or TOPICS:
        table = table_of(topic)
        if args.write:
            write_table(topic, table)


if __name__ == "__main__":
    main()
