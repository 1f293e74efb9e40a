import gzip

import netCDF4
import numpy as np
import pytest

import wassdiag
from tests.readers.writers import VALUES, WRITERS, stan_text
from wassdiag import InputError
from wassdiag.readers import limits


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "run.csv").write_text(text, encoding="utf-8")
        return wassdiag.read(tmp_path / "run.csv")

    return read_text


@pytest.mark.parametrize(
    ("settings", "rows", "marker"),
    [
        ("num_warmup = 5;save_warmup = 1", 5, False),
        ("num_warmup = 5;save_warmup = true;thin = 2", 3, False),
        ("num_warmup = 5;save_warmup = 0 (Default)", 0, True),
        ("num_warmup = 5;save_warmup = false", 0, False),
        ("num_warmup = 5;save_warmup = 1;algorithm = fixed_param", 0, False),
        ("warmup=4;save_warmup=1", 4, True),
        ("method = laplace;draws = 24", 0, False),
    ],
)
@pytest.mark.parametrize("title", ["", "sep=,\nModel 3\n"])
def test_stan_warmup(read, settings, rows, marker, title):
    draws = read(title + stan_text(VALUES[0], settings, VALUES[1, :rows], marker))
    assert draws.warmup_draws == rows
    np.testing.assert_array_equal(draws.to_array()[0, :, 0], VALUES[0, :, 0])


@pytest.mark.parametrize("lost", [3, 40])
def test_a_killed_stan_run_loses_its_last_line(read, lost):
    text = stan_text(VALUES[0], "num_samples = 100")
    draws = read(text[: text.index("# \n") - lost])
    assert draws.draws == 23
    assert [notice.code for notice in draws._notices] == ["interrupted-run"]


def test_a_whole_stan_run_needs_no_last_line_end(read):
    text = stan_text(VALUES[0], "num_samples = 24")
    assert read(text[: text.index("\n# \n")]).draws == 24


def test_variational_mean_is_not_a_draw(read):
    text = "# stan_version_major = 2\n# method = variational\nlp__,log_p__,log_g__,mu\n"
    assert read(text + "0,0,0,9\n0,-1,-1,2\n0,-2,-1,3\n").to_array().ravel().tolist() == [2, 3]


@pytest.mark.parametrize(
    ("text", "names", "values"),
    [
        ("x\n1,5\n2,25\n", ["x"], [1.5, 2.25]),
        ('a,b\n"1,5","2,5"\n', ["a", "b"], [1.5, 2.5]),
        ("# a b\n1.5 2\n", ["a", "b"], [1.5, 2]),
        (",0,1\n0,1.5,2\n", ["x[1]", "x[2]"], [1.5, 2]),
        ("1,2\n1.5,2\n", ["x[1]", "x[2]"], [1.5, 2]),
        ("0,1\n1,1\n", ["x[1]", "x[2]"], [0, 1, 1, 1]),
        ("win,draw\n0.5,0.3\n0.6,0.2\n", ["win", "draw"], [0.5, 0.3, 0.6, 0.2]),
        ("e\u0301\n1.5\n", ["\xe9"], [1.5]),
        ("a,b,\n1.5,2,\n", ["a", "b"], [1.5, 2]),
        ("sep=;\na;b\n−1,5;2\n", ["a", "b"], [-1.5, 2]),
        ("b.1.,sigma.y,energy\n1.5,2,3\n", ["b[1]", "sigma.y", "energy"], [1.5, 2, 3]),
        ("a,model\n1.5,m\n2.5,m\n", ["a"], [1.5, 2.5]),
        ("chain,draw,warmup,a\n1,1,1,9.5\n1,1,0,1.5\n1,2,0,2.5\n", ["a"], [1.5, 2.5]),
    ],
)
def test_small_tables(read, text, names, values):
    draws = read(text)
    assert (list(draws.variables), draws.to_array().ravel().tolist()) == (names, values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of numbers"),
        ("Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        ("a,b\n1,2\n3\n4,5\n6,7\n", "Line 3 .* has 1 values"),
        ("a,b\n1,2\n3,4,5\n4,5\n6,7\n", "Line 3 .* has 3 values"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "2 names but its rows have 4"),
        ("b.1,b[1]\n1,2\n", "more than one column"),
        ("chain,draw,a\n1,1,0.5\n1,1,0.7\n", "Line 3 .* repeats draw 1"),
        ("chain,draw,a\n1,1,0.5\n,2,0.7\n", "Line 3 .* no valid value for chain"),
        ("a\tb\n1,234\t2,345\n", "decimals or thousands"),
        ("lp__,energy__\n1,2\n", "no variables"),
        ("# stan_version_major = 2\n# method = optimize\nlp__,x\n1,2\n", "optimize method"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("cell", ["NaN", "", "inf", "NA", "1.#INF", "#N/A", "1.2.3", "1e999"])
@pytest.mark.parametrize("row", [0, 7])
def test_a_bad_value_is_located(read, cell, row):
    lines = [f"{k % 3}.5,{cell if k == row else k % 5 / 4}\n" for k in range(20)]
    draws = read("# a comment\na,b\n" + "".join(lines))
    where = rf"run.csv, b .* chain 1, draw {row + 1} \(line {row + 3}.*--exclude 'b'"
    with pytest.raises(InputError, match=where):
        wassdiag.bias(draws, draws)
    assert wassdiag.bias(draws, draws, exclude="b").variables == ("a",)


def test_limits(tmp_path, monkeypatch, read):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 1000)
    (tmp_path / "bomb").write_bytes(gzip.compress(b"1.5\n" * 10_000))
    with pytest.raises(InputError, match="bytes once unpacked"):
        wassdiag.read(tmp_path / "bomb")
    with pytest.raises(InputError, match="bytes in one line"):
        read("1.5," * 1000)
    with netCDF4.Dataset(tmp_path / "hollow.nc", "w") as root:
        for axis, size in {"chain": 4, "draw": 10, "k": 10**9}.items():
            root.createDimension(axis, size)
        root.createVariable("x", "f8", ("chain", "draw", "k"), zlib=True)
    with pytest.raises(InputError, match="1,000,000 variables"):
        wassdiag.read(tmp_path / "hollow.nc")


def damaged(content, rng):
    junk = [
        b"",
        b"\n",
        b",",
        b";",
        b'"',
        b"#",
        b"\0",
        b"\xff",
        b"e",
        b"-",
        b" ",
        b"[",
        b"]",
        b"9" * 30,
    ]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(content) if rng.random() < 0.6 else min(len(content), 150))
        lost = rng.choice([0, 1, 1, 5, 200, len(content)])
        content = content[:at] + junk[rng.integers(len(junk))] + content[at + lost :] or b" "
    return content


@pytest.mark.parametrize(
    "name",
    [
        "csv",
        "r_write_csv2",
        "long",
        "whitespace",
        "stan_joined_by_cat",
        "arviz_frame",
        "excel",
        "gzip",
    ],
)
def test_damaged_files_give_a_result_or_status_2(name, tmp_path, cli, rng):
    WRITERS[name](tmp_path / "whole")
    statuses = set()
    for _ in range(50):
        (tmp_path / "damaged").write_bytes(damaged((tmp_path / "whole").read_bytes(), rng))
        statuses.add(cli("bias", tmp_path / "whole", tmp_path / "damaged").status)
    assert {2} <= statuses <= {0, 2}
