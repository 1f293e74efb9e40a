import pytest

import wassdiag
from tests.readers.writers import WRITERS
from wassdiag import InputError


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


@pytest.mark.slow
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
