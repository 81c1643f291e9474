"""Measure the detectors: `python -m accuracy [TOPIC...] [--write]`.

A topic is a module `score_TOPIC` whose `sections(folder)` yields its part of the page.
"""

import argparse
import os
import pkgutil
import tempfile
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).parent
TOPICS = [
    module.name.removeprefix("score_")
    for module in pkgutil.iter_modules([str(HERE)])
    if module.name.startswith("score_")
]
INTRODUCTION = """# Accuracy

`make accuracy` writes this page from public recordings, which are not part of the project. The
sets are small, so read each figure as an estimate. None of this is a clinical validation.
"""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m accuracy")
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument(
        "--recordings",
        type=Path,
        default=HERE.parent.parent / "shared",
        help="the folder that holds cases/ and data/",
    )
    parser.add_argument("--write", action="store_true", help="write docs/accuracy.md")
    args = parser.parse_args()
    if unknown := set(args.topics) - set(TOPICS):
        parser.error(f"no topic {unknown.pop()!r}; choose from {', '.join(TOPICS)}")
    if args.write and args.topics:
        parser.error("--write needs all topics")
    if not (args.recordings / "cases").is_dir():
        parser.error(f"{args.recordings} holds no cases/; name the folder with --recordings")
    parts = [INTRODUCTION]
    with tempfile.TemporaryDirectory() as empty:
        os.environ["XDG_DATA_HOME"] = empty  # Marks on these recordings would change the figures.
        for topic in args.topics or TOPICS:
            for section in import_module(f"accuracy.score_{topic}").sections(args.recordings):
                parts.append(section.markdown())
                print(parts[-1], flush=True)
    if args.write:
        (HERE.parent / "docs" / "accuracy.md").write_text("\n".join(parts), "utf-8")


if __name__ == "__main__":
    main()
