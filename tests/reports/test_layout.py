"""Each report says a thing once, and the paper's bounds have one layout."""

import re

import numpy as np
import pytest

import wassdiag
from tests.helpers import words
from tests.processes import autoregressive
from wassdiag.progress import PROGRESS
from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.formats.documents import as_markdown
from wassdiag.reports.formats.terminal import render

_RNG = np.random.default_rng(0)
X, Y = _RNG.normal(size=(2, 4, 200, 2))
SHIFTED = Y + np.array([2, 0])
CHAINS = autoregressive(_RNG, 64, 60, 2, 0.5, (0, 5))
COMMANDS = {
    "bias": lambda **options: wassdiag.bias(X, 2 * Y, **options),
    "compare": lambda **options: wassdiag.compare(X, 2 * Y, 3 * Y, **options),
    "converge": lambda **options: wassdiag.converge(CHAINS, **options),
    "split": lambda **options: wassdiag.converge(CHAINS, method="split", **options),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_one_table_has_the_bounds_with_an_interval_in_every_cell(command):
    result = COMMANDS[command]()
    (page,) = pages_of(result, complete=False)
    (table,) = (one for one in page.tables if "lower bound L (95%)" in one.header)
    columns = dict(zip(table.header, zip(*table.rows, strict=True), strict=True))
    bounds = {
        re.search(r"(\S+) \(", name)[1]: cells for name, cells in columns.items() if "(" in name
    }
    assert [name for name in bounds if name in "LUV"] == list(
        "LU" if command == "converge" else "LUV"
    )
    assert all(
        re.fullmatch(r"\S+ \(\S+, \S+\)", cell) for cells in bounds.values() for cell in cells
    )
    first = {
        "bias": lambda: result.estimates["U"],
        "compare": lambda: result.ranking[0].estimates["U"],
    }
    upper = first.get(command, lambda: result.trace[0].U)()
    printed = [float(number) for number in re.findall(r"[-\d.]+", bounds["U"][0])]
    assert printed == pytest.approx([upper.value, *upper.ci], rel=0.1)
    if command in first:
        assert "plug-in" in bounds
        assert f"n = {result.n}" in table.note or columns["n"] == (str(result.n),)
    for text in words(result), as_markdown([result]):
        assert text.count("can be negative") == 1
    assert max(map(len, str(result).splitlines())) <= 80


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("tolerance", [0.01, 2, 1000])
def test_the_verdict_is_given_once_and_first(command, tolerance):
    result = COMMANDS[command](tolerance=tolerance)
    verdicts = re.findall(r"(?im)(?:^|\. )(pass|fail|inconclusive)[.:,]", str(result))
    assert verdicts == [result.verdict.capitalize()]
    assert str(result).splitlines()[1].startswith(verdicts[0])


@pytest.mark.parametrize("folders", [("", ""), ("before/", "after/")])
def test_two_runs_are_called_by_their_names(folders, tmp_path):
    names = [
        f"{folder}{stem}.npy"
        for folder, stem in zip(folders, "aa" if folders[0] else "ab", strict=True)
    ]
    for name, run in zip(names, (X, SHIFTED), strict=True):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.save(tmp_path / name, run)
    result = wassdiag.bias(*(tmp_path / name for name in names))
    assert re.search(
        rf"{names[1]} differs from {names[0]}: x\[1\] is \S+ sd higher\.", words(result)
    )
    for text in words(result), as_markdown([result]):
        assert not re.search("approximation|badly|too high", text.replace(str(tmp_path), ""))
    opening = " ".join(str(result).split("\n\n")[:2])
    assert (opening.count("overall"), opening.count("of the variance")) == (1, 0)


def test_only_a_fit_is_badly_off():
    fit = {"x": SHIFTED, "log_p__": Y[..., 0], "log_q__": Y[..., 1]}
    assert re.search(
        r"The fit is badly off: x\[1\] is \S+ sd too high", words(wassdiag.bias({"x": X}, fit))
    )


def test_check_shows_the_mean_and_its_error_where_there_is_room():
    result = wassdiag.check(X)
    assert "MCSE" not in render([result])
    wide = render([result], width=120)
    assert all("MCSE" in text for text in (wide, as_markdown([result]), result._repr_html_()))
    one = result.runs[0].summary[0]
    row = next(line for line in wide.splitlines() if line.startswith(one.variable))
    assert list(map(float, row.split()[-3:])) == pytest.approx(
        [one.mean, one.sd, one.mcse], abs=0.02
    )
    assert "MCSE" not in render([wassdiag.check({"x" * 40: X[..., 0]})], width=100)


@pytest.mark.parametrize("width", [50, 64, 80])
def test_a_narrow_terminal_breaks_no_number(width):
    result = COMMANDS["split"]()
    (page,) = pages_of(result, complete=False)
    printed = render([result], width=width)
    assert max(map(len, printed.splitlines())) <= width
    assert {word for row in page.tables[0].rows for cell in row for word in cell.split()} <= set(
        printed.split()
    )


def test_the_progress_of_check_counts_its_runs():
    told = []
    token = PROGRESS.set(lambda *step: told.append(step))
    try:
        wassdiag.check(X, Y, X + 1)
    finally:
        PROGRESS.reset(token)
    assert told == [(f"run {k + 1} of 3", k, 3) for k in range(3)]


def test_a_fault_that_stops_a_pass_leads_in_place_of_advice_on_more_chains(rng):
    run = {"x": autoregressive(rng, 4, 200, 2, 0.7), "divergent__": rng.random((4, 200)) < 0.2}
    for tolerance in "0.1%", "500%":
        result = wassdiag.converge(run, tolerance=tolerance)
        assert re.match(
            r"Inconclusive: \d+ of 800 transitions diverged", str(result).splitlines()[1]
        )
        assert ("settle it" in result.reason, "(divergences)" in result.reason) == (False, True)
        assert words(result).count("transitions diverged") == 1
        assert "warning [divergences]" in words(result)


def test_no_sentence_is_repeated_by_several_gates_or_runs(rng):
    gates = {"tolerance_each": "10%", "tolerance_any": "10%", "expect_same": True}
    runs = [{"x": one, "divergent__": rng.random(X.shape[:2]) < 0.2} for one in (X, SHIFTED)]
    sentences = re.split(r"(?<=\.) ", words(wassdiag.bias(*runs, **gates)).replace("Fail: t", "T"))
    assert [one for one in sentences if sentences.count(one) > 1 and "chains mix" not in one] == []


def test_converge_says_that_a_marked_warm_up_was_enough():
    def report(warmup):
        return words(
            wassdiag.converge({"x": CHAINS, "warmup": np.tile(np.arange(60) < warmup, (64, 1))})
        )

    assert "The warm-up of 25 iterations covers that" in report(25)
    assert "covers that" not in report(1)
