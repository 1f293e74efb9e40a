"""Limits, and the route that long files take."""

import gzip
import tracemalloc

import netCDF4
import numpy as np
import pytest

import wassdiag
from wassdiag.diagnostics import inspect as inspecting
from wassdiag.readers import limits
from wassdiag.readers.tables import cells, decoding


@pytest.fixture
def all_files_are_long(monkeypatch):
    monkeypatch.setattr(decoding, "_LONG_TEXT", 0)
    monkeypatch.setattr(decoding, "_PIECE", 1000)
    monkeypatch.setattr(cells, "_PIECE_BYTES", 20_000)
    monkeypatch.setattr(cells, "_PLAIN_BYTES", 0)


def outcome(path):
    try:
        draws = wassdiag.read(path)
        return draws.variables, draws.chains, draws.to_array(warmup=True).tobytes()
    except wassdiag.InputError as error:
        return str(error)


ODD_CELLS = [
    "1e400",
    "-inf",
    "nan",
    "NA",
    "+1.5",
    "1_0",
    "0x10",
    "1d3",
    "true",
    "",
    " 2 ",
    '"3"',
    "1e",
    ".5",
    "-0",
    "7.",
]


@pytest.mark.slow
@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
@pytest.mark.parametrize("first", ["chain,draw", "lp__,energy__", "a,b"])
def test_a_short_text_reads_as_a_long_one_does(separator, first, tmp_path, rng, request):
    """NumPy parses the first, and pandas the second, from a map of the file."""
    paths = [tmp_path / f"{number}.csv" for number in range(len(ODD_CELLS))]
    for path, odd in zip(paths, ODD_CELLS, strict=True):
        rows = [
            [str(k // 30), str(k % 30), *map(repr, rng.normal(size=2).tolist())] for k in range(60)
        ]
        rows[rng.integers(60)][rng.integers(2, 4)] = odd
        lines = [separator.join(row) for row in [[*first.split(","), "x", "y"], *rows]]
        lines.insert(rng.integers(1, 60), "# a comment")
        path.write_text("\n".join(lines) + "\n")
    as_short = list(map(outcome, paths))
    assert sum(isinstance(one, tuple) for one in as_short) >= 6
    request.getfixturevalue("all_files_are_long")
    assert list(map(outcome, paths)) == as_short


def test_mapped_files_read_as_they_do_in_memory(shared, request):
    sources = [*(shared / "tables").iterdir(), *(shared / "stan").iterdir()]
    sources = [path for path in sources if path.name != "optimize.csv"]
    in_memory = [wassdiag.read(path).to_array(warmup=True) for path in sources]
    request.getfixturevalue("all_files_are_long")
    for path, values in zip(sources, in_memory, strict=True):
        assert np.array_equal(wassdiag.read(path).to_array(warmup=True), values, equal_nan=True)


@pytest.mark.slow
@pytest.mark.usefixtures("all_files_are_long")
@pytest.mark.parametrize(("header", "row"), [("a", "{1}"), ("chain,draw,a", "1,{0},{2}")])
def test_reading_takes_at_most_three_times_the_values(header, row, tmp_path, rng):
    count, path = 300_000, tmp_path / "run.csv"
    rows = map(row.format, range(count), rng.integers(9, size=count), rng.normal(size=count))
    path.write_text("\n".join([header, *rows, ""]))
    with pytest.MonkeyPatch.context() as patch:
        # Looking for stacked chains takes a bounded amount, which would swamp so small a table.
        patch.setattr("wassdiag.readers.guesses.end_to_end._SAMPLED_VALUES", 1000)
        patch.setattr("wassdiag.readers.guesses.cycles.SAMPLED_ROWS", 1000)
        wassdiag.read(path)
        tracemalloc.start()
        draws = wassdiag.read(path).draws
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (draws, peak < 3 * 8 * count * len(header.split(","))) == (count, True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("before", [0, 3, 17])
@pytest.mark.parametrize("ending", ["\n", "\r\n", ""])
def test_the_line_limit_is_exact(pack, before, ending, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 100)
    path, rows = tmp_path / "run.csv", "a\n" + "0.5\n" * before
    path.write_bytes(pack((rows + "0." + "5" * 98 + ending).encode()))
    assert wassdiag.read(path).draws == before + 1
    path.write_bytes(pack((rows + "0." + "5" * 99 + ending).encode()))
    with pytest.raises(wassdiag.InputError, match="100 bytes in one line"):
        wassdiag.read(path)


@pytest.mark.slow
def test_a_million_empty_chains_are_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "empty.nc", "w") as file:
        file.createDimension("chain", 1_000_000)
        file.createDimension("draw", 1000)
        file.createVariable("a", "f8", ("chain", "draw"), zlib=True)
    with pytest.raises(wassdiag.InputError, match="no draws"):
        wassdiag.read(tmp_path / "empty.nc")


def test_a_very_long_run_is_summarised_from_parts(monkeypatch, rng):
    run = 5 + rng.normal(size=(2, 9001, 2))
    whole = inspecting.inspect(run).summary[0]
    monkeypatch.setattr("wassdiag.measures.unthinned.MOST_RANKED", 4000)
    parts = inspecting.inspect(run).summary[0]
    assert (parts.mean, parts.sd) == pytest.approx((whole.mean, whole.sd), rel=1e-12)
    assert (parts.ess, parts.r_hat) == pytest.approx((whole.ess, whole.r_hat), rel=0.2)
