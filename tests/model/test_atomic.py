import errno
import os
import subprocess
import sys

import pytest

from biotui.model.atomic import FileExists, atomic_write
from biotui.model.errors import BiotuiError


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("earlier")
    return path


def test_the_new_file_takes_the_place_and_the_rights_of_the_old(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link.csv")
    link.symlink_to(earlier)
    with atomic_write(link) as draft:
        draft.write_text("new")
        assert earlier.read_text() == "earlier"
    assert earlier.read_text() == "new" and link.is_symlink()
    assert earlier.stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir(earlier.parent)) == ["link.csv", "out.csv"]


def test_nothing_is_replaced_unasked_even_if_it_appears_meanwhile(tmp_path):
    path = tmp_path / "out.csv"
    with pytest.raises(FileExists, match="--force"), atomic_write(path, overwrite=False):
        path.write_text("theirs")
    with pytest.raises(FileExists), atomic_write(path, overwrite=False):
        pytest.fail("the work began")
    assert path.read_text() == "theirs" and os.listdir(tmp_path) == ["out.csv"]


def test_a_full_disk_is_one_line_and_leaves_the_earlier_file(earlier):
    with pytest.raises(BiotuiError, match=r"out\.csv.*free some space"), atomic_write(earlier) as d:
        d.write_text("ha")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert earlier.read_text() == "earlier" and os.listdir(earlier.parent) == ["out.csv"]


def test_a_kill_leaves_the_earlier_file_and_the_next_write_tidies_up(earlier):
    script = f"""
import os
from biotui.model.atomic import atomic_write
with atomic_write({str(earlier)!r}) as draft:
    draft.write_text("ha")
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert earlier.read_text() == "earlier" and len(os.listdir(earlier.parent)) == 2
    with atomic_write(earlier):
        pass
    assert os.listdir(earlier.parent) == ["out.csv"]


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/x.csv", "does not exist")])
def test_an_impossible_path_is_named(tmp_path, name, cause):
    with pytest.raises(BiotuiError, match=cause), atomic_write(tmp_path / name):
        pass
