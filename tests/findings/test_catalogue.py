"""The catalogue is the one place that knows a code, and one row and one function add a warning."""

import re
from pathlib import Path

import numpy as np
import pytest

import wassdiag
from tests.calibration.check_cells import funnel, mixed
from tests.helpers import codes, words
from wassdiag.evidence import examination
from wassdiag.evidence.requirements import OF_VALUES
from wassdiag.findings import Claim, Finding
from wassdiag.findings.catalogue import CATALOGUE
from wassdiag.findings.rows import Row
from wassdiag.reports.findings.words import WORDINGS

PACKAGE = Path(wassdiag.__file__).parent
RANKS = {code: rank for rank, code in enumerate(CATALOGUE)}


def test_a_row_explains_only_codes_of_its_own_rank_or_lower():
    for row in CATALOGUE.values():
        assert all(RANKS[code] > RANKS[row.code] for code in row.replaces), row.code
        assert {*row.explains} <= CATALOGUE.keys()


def test_every_code_is_raised_somewhere_and_every_wording_has_a_row():
    raising = [
        path
        for path in PACKAGE.rglob("*.py")
        if not {"findings", "reports"} & {*path.relative_to(PACKAGE).parts}
    ]
    source = "".join(path.read_text(encoding="utf-8") for path in raising)
    assert {
        *re.findall(r'(?:Finding|Finding\.of|finding)\(\s*"([a-z-]+)"', source)
    } == CATALOGUE.keys()
    assert {code for code, _ in WORDINGS} <= CATALOGUE.keys()


def test_a_code_without_a_row_is_refused():
    with pytest.raises(KeyError, match="no row"):
        Finding("made-up")


@pytest.mark.slow
def test_one_row_and_one_function_add_a_warning_to_every_command(rng, monkeypatch):
    row = Row("too-large", "a variable is above 100", "Rescale it.", "inconclusive", Claim.GATES)

    def values_are_small(evidence):
        if len(columns := np.flatnonzero(evidence.kept.draws.max(axis=0) > 100)):
            yield evidence.finding("too-large", columns=columns)

    run, exact = (mixed(rng, 2) + np.array([0, 200]) for _ in range(2))

    def results():
        gated = wassdiag.bias(exact, run, tolerance="20%"), wassdiag.converge(run, tolerance="50%")
        return wassdiag.check(run), *gated

    assert {one.verdict for one in results()} == {"pass"}
    monkeypatch.setitem(CATALOGUE, row.code, row)
    monkeypatch.setattr(examination, "OF_VALUES", [*OF_VALUES, values_are_small])
    for result in results():
        assert (result.verdict, codes(result)) == ("inconclusive", {"too-large"})
        assert "x[2]. Rescale it." in result.warnings[0].message


def test_an_explanation_can_give_no_pass(rng, monkeypatch):
    def excuse(evidence, found):
        return [Finding.of(one.code, is_slight=True) for one in found]

    monkeypatch.setattr(examination, "EXPLANATIONS", (excuse,))
    assert wassdiag.check(mixed(rng, 2, mixing=0.9)).verdict == "inconclusive"


def test_converge_gives_a_remedy_once(rng):
    report = words(wassdiag.converge(funnel(rng), tolerance="25%"))
    assert report.count("non-centred form") == 1
