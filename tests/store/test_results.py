import json
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biotui.model.errors import BiotuiError
from biotui.store.codec import decode, encode
from biotui.store.results import load_result, save_result
from tests.store.example import assert_same, example_result


@pytest.fixture
def saved(tmp_path):
    save_result(example_result(), tmp_path / "r.h5")
    return tmp_path / "r.h5"


def test_everything_comes_back(saved):
    assert_same(load_result(saved), example_result())


def test_other_programs_find_plain_datasets(saved):
    result = example_result()
    with h5py.File(saved) as file:
        np.testing.assert_array_equal(file["maps/power"], result.maps["power"].values)
        np.testing.assert_array_equal(file["arrays/z"], result.arrays["z"])
        assert list(file["times"]) == [0, 2, 4] and file["channels"].asstr()[4] == "O1"
        assert json.loads(file["tables"][()])["modes"][0]["f"] == -1.5
        assert file.attrs["command"] == result.command


def test_a_path_that_is_not_unicode_survives(tmp_path):
    save_result(replace(example_result(), command="caf\udce9.edf"), tmp_path / "r.h5")
    assert load_result(tmp_path / "r.h5").command == "caf\udce9.edf"


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.recursive(
        st.none() | st.integers() | st.floats(allow_nan=False) | st.text(),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.sampled_from(["$type", "at", "", 3]), inner)
        ),
        max_leaves=8,
    )
)
def test_any_plain_value_comes_back(value):
    assert decode(json.loads(json.dumps(encode(value))), sequence=list) == value


def test_bad_files_get_one_line(saved):
    whole = saved.read_bytes()
    for content in (b"", b"text", whole[: len(whole) // 2]):
        saved.write_bytes(content)
        with pytest.raises(BiotuiError, match="damaged"):
            load_result(saved)
    saved.write_bytes(whole)
    for change, cause in (({"format_version": 3}, "upgrade"), ({"format": 1}, "not a result")):
        with h5py.File(saved, "r+") as file:
            file.attrs.update(change)
        with pytest.raises(BiotuiError, match=cause):
            load_result(saved)


def test_a_write_that_the_disk_refuses_leaves_the_earlier_file(saved):
    script = f"""
import resource
from biotui.store.results import load_result, save_result
result = load_result({str(saved)!r})
for limit in (100, 3000, 12000) * 5:
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
    try:
        save_result(result, {str(saved)!r}, overwrite=True)
    except ValueError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr, run.stdout.count("cannot be written")) == (0, "", 15)
    assert_same(load_result(saved), example_result())
    assert list(saved.parent.iterdir()) == [saved]
