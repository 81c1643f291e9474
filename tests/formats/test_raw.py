import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.model.errors import BiotuiError, MissingOptions
from tests.formats.writers import counts, load, names, packed, write

X = counts(3, 50)
LAYOUT = {"dtype": "int16", "n_channels": 3, "sfreq": 10}


@pytest.mark.parametrize("dtype", ["int16", "int24", "int32", "float32", "float64"])
@pytest.mark.parametrize("byte_order", ["little", "big"])
@pytest.mark.parametrize("order", ["interleaved", "by-channel"])
def test_every_layout(tmp_path, dtype, byte_order, order):
    stored = packed(X.T if order == "interleaved" else X, dtype, byte_order == "big")
    options = {"dtype": dtype, "byte_order": byte_order, "order": order, "offset": 7, "scale": 0.5}
    rec = load(write(tmp_path / "a.bin", b"header!" + stored), **LAYOUT | options)
    assert_allclose(rec.read(names(rec)), X / 2)
    assert_allclose(rec.read(["#3", "#2"], 1, 2.5), X[[2, 1], 10:25] / 2)


@pytest.mark.parametrize(
    "typed",
    [{"dtype": "Short", "byte_order": "BE", "order": "vectorized"},
     {"dtype": ">i2", "order": "channel"},
     {"dtype": np.int16, "byte-order": ">", "order": "By Channel", "unit": None, "scale": ""}],
)  # fmt: skip
def test_natural_spellings(tmp_path, typed):
    rec = load(write(tmp_path / "a.bin", packed(X, big=True)), **LAYOUT | typed)
    assert rec.origin.options == LAYOUT | {"byte_order": "big", "order": "by-channel"}
    assert_allclose(rec.read(names(rec)), X)


def test_what_is_missing_is_named(tmp_path):
    path = write(tmp_path / "a.xyz", packed(X))
    with pytest.raises(MissingOptions, match="--dtype, --n-channels, --sfreq") as raised:
        load(path)
    assert raised.value.needed == ("dtype", "n_channels", "sfreq")
    assert "int24" in raised.value.choices["dtype"]
    with pytest.raises(MissingOptions, match=r"give --sfreq$"):
        load(path, dtype="int16", n_channels=3)
    with pytest.raises(BiotuiError, match="did you mean 'float32'"):
        load(path, dtype="flaot32")


def test_a_layout_that_does_not_fit_the_size(tmp_path):
    path = write(tmp_path / "a.bin", packed(X))
    assert "check --n-channels" in load(path, **LAYOUT | {"n_channels": 7}).warnings[0]
    with pytest.raises(BiotuiError, match="do not hold one sample"):
        load(path, **LAYOUT, offset=10**30)


def test_a_nicolet_head_file_gives_the_layout(tmp_path):
    head = "sample_freq=10\nconversion_factor=0.25\nelec_names=[F3,F4,ECG]\nsample_bytes=2\n"
    write(tmp_path / "a.head", head)
    path = write(tmp_path / "a.data", packed(X.T))
    for rec in load(path), load(path, **LAYOUT, scale=0.25):
        assert_allclose(rec.read(["F3", "F4", "ECG"]), X / 4)
        assert rec.channels[0].limits == (-8192, 8191.75)
