import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.calibration import guesses
from tests.helpers import codes, words
from wassdiag.diagnostics.inspect import inspect

ROWS = 600
STEPS = np.arange(1, ROWS + 1)


def table(rng, name, make):
    points = rng.normal(size=(ROWS, 2))
    column = make((points**2).sum(axis=1) / 2, rng)
    return pd.DataFrame({"a": points[:, 0], "b": points[:, 1], name: column})


def hidden(energy, rng):
    """With parameters that were not saved."""
    return 900 - energy - rng.gamma(2, size=ROWS)


@pytest.mark.parametrize(
    ("name", "make", "what"),
    [
        ("lnprob", lambda e, rng: 1 - e, "a log density"),
        ("loglik", lambda e, rng: rng.normal(-900, 5, ROWS), "a log density"),
        ("deviance", lambda e, rng: rng.normal(900, 5, ROWS), "a log density"),
        ("energy", lambda e, rng: e, "a log density"),
        ("ll", hidden, "a log density"),
        ("anything", hidden, "a log density"),
        ("anything", lambda e, rng: -e, "a log density"),
        ("anything", lambda e, rng: rng.normal(-5000, 20, ROWS), "a log density"),
        ("time", lambda e, rng: rng.exponential(size=ROWS).cumsum(), "a clock or counter"),
        ("anything", lambda e, rng: rng.uniform(1, 2, ROWS).cumsum(), "a clock or counter"),
        (
            "anything",
            lambda e, rng: (rng.random(ROWS) < 0.3).cumsum() / STEPS,
            "a rate of acceptance",
        ),
        (
            "accept_prob",
            lambda e, rng: rng.exponential(size=ROWS).clip(0, 1),
            "a rate of acceptance",
        ),
    ],
)
def test_values_give_a_column_away(name, make, what, rng):
    frame = table(rng, name, make)
    for source in (frame, {key: frame[key].to_numpy() for key in frame}):
        assert [(one.name, one.reason) for one in inspect(source).set_aside] == [
            (name, f"looks like {what}")
        ]
    assert wassdiag.read(frame, convention="plain").variables == ("a", "b", name)
    asked = inspect(frame, var=["a", name])
    assert (len(asked.summary), asked.set_aside, asked.warnings) == (2, (), ())


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "logg",
        "logP",
        "ll",
        "prior",
        "lw",
        "n",
        "lp",
        "logwt",
        "weight",
        "time",
        "chain",
        "draw",
        "tune",
    ],
)
@pytest.mark.parametrize(
    "law", ["normal", "narrow", "measurement", "lognormal", "counts", "indicator"]
)
def test_a_name_alone_is_no_evidence(name, law, rng):
    assert guesses.guess_about(guesses.healthy_table(name, law, rng)) is None


@pytest.mark.parametrize(
    "make", [lambda a: a**2, lambda a: 1000 + np.exp(a), lambda a: 1e4 + 50 * a]
)
def test_a_function_of_one_variable_is_a_variable(make, rng):
    a = rng.normal(size=ROWS)
    assert inspect({"a": a, "derived": make(a) + 0.1 * rng.normal(size=ROWS)}).set_aside == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    ["logwt", "weight logl", "state prior posterior", "log_likelihood log_prior", "n_steps energy"],
)
def test_a_sampler_is_not_known_by_names_alone(names, rng):
    def run(shift):
        own = {name: rng.normal(4, 0.1, ROWS) for name in names.split()}
        own[names.split()[0]] += shift
        return pd.DataFrame({"mu": rng.normal(size=ROWS), **own})

    assert wassdiag.read(run(0)).variables == ("mu", *names.split())
    assert wassdiag.bias(run(0), run(2), expect_same=True).verdict == "fail"


def test_a_real_likelihood_does_not_make_weights_of_a_weight(rng):
    frame = table(rng, "logl", lambda e, rng: -e).assign(weight=rng.normal(70, 1, ROWS))
    assert (wassdiag.read(frame).variables, inspect(frame).weights) == (("a", "b", "weight"), None)
    assert inspect(frame, convention="UltraNest").weights == "weight"


def test_a_guess_falls_if_another_run_contradicts_it(rng):
    near, far = (table(rng, "ll", lambda e, rng, at=at: rng.normal(at, 1, ROWS)) for at in (0, -50))
    assert wassdiag.read(far).variables == ("a", "b")
    result = wassdiag.bias(near, far, expect_same=True)
    assert (result.variables, result.verdict) == (("a", "b", "ll"), "fail")


def test_no_pass_rests_on_a_doubtful_guess(rng):
    runs = [
        table(rng, "depth", lambda e, rng, at=at: rng.normal(at, 9, ROWS))
        for at in (-900, -900, -880)
    ]
    assert wassdiag.bias(runs[0], runs[1], expect_same=True).verdict == "pass"
    result = wassdiag.bias(runs[0], runs[2], expect_same=True)
    assert (result.verdict, "set-aside-differs" in codes(result)) == ("inconclusive", True)
    assert "set aside depth (looks like a log density)" in words(result)
    assert wassdiag.bias(runs[0], runs[2], expect_same=True, exclude="depth").verdict == "pass"
    assert wassdiag.bias(runs[0], runs[2], expect_same=True, convention="plain").verdict == "fail"


@pytest.mark.parametrize(
    ("header", "centres", "chains"),
    [
        ("2019.rate 2020.rate 2021.rate", [0, 0, 0], 1),
        ("sigma sigma.1", [0, 0], 1),
        ("1.mu 1.sd 2.mu 2.sd", [0, 5, 9, 20], 1),
        ("1.mu 1.sd 2.mu 2.sd", [0, 5, 0, 5], 2),
        ("chain1.mu chain2.mu", [0, 9], 2),
    ],
)
def test_chains_side_by_side_must_look_like_chains(header, centres, chains, rng):
    frame = pd.DataFrame(rng.normal(centres, 1, (ROWS, len(centres))), columns=header.split())
    assert wassdiag.read(frame).chains == chains
    assert wassdiag.read(frame, convention="plain").chains == (2 if "chain" in header else 1)


def test_side_by_side_is_read_alike_in_both_runs(rng):
    first, second = rng.normal(size=(2, ROWS, 4))
    runs = [
        pd.DataFrame(run, columns=["a", "b", "a.1", "b.1"])
        for run in (first, second + np.array([0, 0, 9, 0]))
    ]
    result = wassdiag.bias(*runs, expect_same=True)
    assert (result.dimension, result.verdict) == (4, "fail")


def test_a_convention_may_be_named(tmp_path, cli, rng):
    frame = table(rng, "energy", lambda e, rng: e).assign(count=rng.geometric(0.5, ROWS))
    np.savetxt(tmp_path / "run.txt", frame[["count", "energy", "a", "b"]])
    frame[["a", "b"]].to_csv(tmp_path / "plain.csv", index=False)
    options = "--convention", "getdist", "--format", "json"
    found = cli("bias", tmp_path / "plain.csv", tmp_path / "run.txt", *options).json
    assert (found["dimension"], found["approximation"]["draws"]) == (2, frame["count"].sum())
    refused = cli("inspect", tmp_path / "run.txt", "--convention", "getdisk")
    assert (refused.status, "GetDist" in refused.err) == (2, True)
