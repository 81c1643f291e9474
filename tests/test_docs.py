"""The manual's commands run, its links lead somewhere, and its reference is current."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from biotui.cli.parser import COMMANDS
from docs.make_reference import PAGES
from tests.terminal import BIOTUI, Terminal

ROOT = Path(__file__).parent.parent
MANUAL = sorted([ROOT / "README.md", ROOT / "sample_data/README.md", *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# `check` exits with 1 when it finds the faults that the samples are made to have.
PRELUDE = 'biotui() { command biotui "$@" || [ "$1$?" = check1 ]; }\n'


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [p for p in MANUAL if BLOCK.search(p.read_text("utf-8"))], ids=name
)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    env = {**os.environ, "PATH": f"{Path(BIOTUI).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        words = shlex.split(code, comments=True) if language == "sh" else []
        if words[:1] == ["biotui"] and not set(words[1:2]) & {*COMMANDS, "--version"}:
            with Terminal([BIOTUI, *words[1:]], cwd=tmp_path) as app:
                app.expect("shown")
                app.send("q")
                assert app.wait() == 0
            continue
        command = ["bash", "-ec", PRELUDE + code] if words else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        if "needs the package" in done.stderr:
            pytest.skip(done.stderr)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", MANUAL, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES)
def test_the_reference_is_current(page):
    assert (ROOT / "docs" / page).read_text("utf-8") == PAGES[page](), "run `make docs`"
