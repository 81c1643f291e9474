"""`biotui list` from its cache."""

import subprocess
import sys

import pytest

from biotui.cli import catalogue
from biotui.cli.main import main


def test_the_second_time_it_is_the_same_without_numpy():
    code = "import sys; from biotui.cli.main import main; main(['list'])"
    code += "; print('numpy' in sys.modules)"
    first, second = (subprocess.check_output([sys.executable, "-c", code], text=True) for _ in "ab")
    assert first.removesuffix("True\n") == second.removesuffix("False\n")


@pytest.mark.parametrize("damage", [b"", b"[1]", b'{"stamp": "old", "analyses": [], "steps": []}'])
def test_a_damaged_or_stale_copy_is_made_again(private_folders, damage, capsys):
    expected = catalogue.catalogue()
    (path,) = private_folders.rglob("catalogue.json")
    path.write_bytes(damage)
    assert catalogue.catalogue() == expected
    assert main(["list", "notch", "--ascii"]) == 0 and "harmonics" in capsys.readouterr().out
