import json
import zipfile

import numpy as np
import pytest
import rdata

import wassdiag
from tests.readers import fuzz


@pytest.mark.slow
@pytest.mark.parametrize("name", fuzz.VALID)
def test_a_damaged_file_is_read_or_refused(name, tmp_path):
    """Any error but InputError fails it."""
    for source in fuzz.damaged(name, 8, 0, tmp_path):
        fuzz.is_read(source)
    assert fuzz.is_read(source)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("2020-01-01_9__1.txt", "3"),
        ("2020-01-01_9__1.txt", "3\n"),
        ("deep.json", "[" * 64 + "1.5" + "]" * 64),
        ("deep.json", '{"a": ' + "[" * 63 + "1.5" + "]" * 63 + "}"),
    ],
)
def test_what_is_left_of_a_file_is_refused(name, text, tmp_path, cli):
    (tmp_path / "log.param").touch()
    (tmp_path / name).write_text(text)
    assert cli("inspect", tmp_path / name).status == 2


def test_a_damaged_lzma_zip(tmp_path, rng):
    with zipfile.ZipFile(path := tmp_path / "run.zip", "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("run.json", json.dumps({"a": rng.normal(size=99).tolist()}))
    path.write_bytes(path.read_bytes()[:60] + bytes(50) + path.read_bytes()[110:])
    with pytest.raises(wassdiag.InputError, match="zip"):
        wassdiag.read(path)


def test_a_cut_vector_from_r(tmp_path, rng):
    rdata.write_rds(path := tmp_path / "run.rds", rng.normal(size=100), compression=None)
    assert wassdiag.read(path).draws == 100
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.raises(wassdiag.InputError, match="cut short"):
        wassdiag.read(path)


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_a_numpy_matrix(rng):
    values = rng.normal(size=(2, 30))
    np.testing.assert_array_equal(wassdiag.read(np.matrix(values)).to_array()[..., 0], values)
