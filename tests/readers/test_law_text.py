"""A law on the command line is parsed, and never run."""

import numpy as np
import pytest
from scipy import stats

import wassdiag


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("norm", stats.norm()),
        (" gamma( 3, scale = 2e0 )", stats.gamma(3, scale=2)),
        ("norm([-1, +5], (1, .5))", stats.norm([-1, 5], [1, 0.5])),
        ("truncnorm(-inf, 1)", stats.truncnorm(-np.inf, 1)),
        ("poisson(mu=4)", stats.poisson(4)),
        ("dirichlet([1, 2, 3])", stats.dirichlet([1, 2, 3])),
        (
            "multivariate_t(shape=[[2, 1], [1, 2]], df=9)",
            stats.multivariate_t(None, np.eye(2) + 1, 9),
        ),
    ],
)
def test_it_is_the_law_that_python_would_give(text, law):
    draws = np.asarray(law.rvs((300, 2) if text.startswith("norm(") else 300, random_state=0))[None]
    named, given = (wassdiag.bias(one, draws, max_samples=50) for one in (f"scipy:{text}", law))
    assert named.marginals == given.marginals
    assert named.reference.source == f"scipy:{text}"


@pytest.mark.parametrize(
    "command", [["bias"], ["compare"], ["race", "--cost", "draws"], ["converge", "--reference"]]
)
def test_every_reference_may_be_a_law(command, cli, rng, tmp_path):
    np.save(tmp_path / "run.npy", rng.gamma(3, size=(4, 200, 1)))
    outcome = cli(*command, "scipy:gamma(3)", tmp_path / "run.npy", "--format", "json")
    assert (outcome.status, "scipy:gamma(3)" in outcome.out) == (0, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gama(3)", "The nearest: gamma"),
        ("normal(0, 1)", "norm"),
        ("student_t(3)", r"The nearest: t\b"),
        ("ttest_ind([1], [2])", "no distribution"),
        ("rv_continuous()", "no distribution"),
        ("gamma", r"gamma\(a, loc, scale\)"),
        ("poisson(4, scale=2)", r"poisson\(mu, loc\)"),
        ("gamma(-1)", "could not draw"),
        ("gamma(a=1, a=2)", "twice|not a law"),
        ("multivariate_normal([0, 0], [[1, 2], [2, 1]])", "refuses the parameters"),
        ("norm([[1], [1, 2]])", "SciPy"),
        ("norm(open('made', 'w'))", "plain numbers"),
        ("norm(9**9**9)", "plain numbers"),
        ("norm('1')", "plain numbers"),
        ("norm(*[1])", "plain numbers"),
        ("norm(**{'loc': 1})", "plain numbers"),
        ("norm(True)", "plain numbers"),
        ("__import__('os').mkdir('made')", "not a law"),
        ("norm().rvs", "not a law"),
        ("gamma(3", "not a law"),
        ("", "not a law"),
        pytest.param("norm(" + "[" * 5000, "not a law", id="deep"),
    ],
)
def test_anything_else_is_refused(text, words, rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(wassdiag.InputError, match=words):
        wassdiag.bias(f"scipy:{text}", rng.normal(size=(2, 50, 1)))
    assert not [*tmp_path.iterdir()]


def test_a_law_is_no_run(cli):
    outcome = cli("check", "scipy:norm")
    assert (outcome.status, "only be a reference" in outcome.err) == (2, True)
