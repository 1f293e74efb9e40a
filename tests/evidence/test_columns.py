import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect


def table(rng, name, make):
    points = rng.normal(size=(400, 2))
    column = make((points**2).sum(axis=1) / 2, rng)
    return pd.DataFrame({"a": points[:, 0], "b": points[:, 1], name: column})


@pytest.mark.parametrize(
    ("name", "make", "option"),
    [
        ("weight", lambda e, rng: rng.geometric(0.3, 400), "--weights"),
        ("Importance weights", lambda e, rng: np.exp(-e), "--weights"),
        ("w", lambda e, rng: np.exp(-e) / np.exp(-e).sum(), "--weights"),
        ("log_w", lambda e, rng: 1 - e, "--log-weights"),
        ("weight", lambda e, rng: rng.normal(70, 10, 400), None),
        ("weight", lambda e, rng: rng.normal(size=400), None),
        ("w", lambda e, rng: rng.random(400), None),
        ("log_density", lambda e, rng: rng.normal(size=400), None),
        ("energy", lambda e, rng: rng.normal(5, 1, 400), None),
    ],
)
def test_a_column_is_doubted_by_its_name_and_values(name, make, option, rng):
    frame = table(rng, name, make)
    found = inspect(frame)
    assert len(found.summary) == 3
    assert [option in one.message and one.undermines for one in found.warnings] == [True] * bool(
        option
    )
    assert inspect(frame, var=["a", name]).warnings == inspect(frame, exclude=name).warnings == ()


@pytest.mark.parametrize(
    "options", [{"tolerance": 1e-3}, {"tolerance": 1e3}, {"var": "a", "tolerance": 9}]
)
def test_unused_weights_allow_no_verdict(options, rng):
    runs = [table(rng, "weight", lambda e, rng, p=p: rng.geometric(p, 400)) for p in (0.2, 0.6)]
    assert wassdiag.bias(*runs, **options).verdict == "inconclusive"
    assert "doubtful-weights" not in codes(wassdiag.bias(*runs, weights="weight", **options))


def test_getdist_rows_without_their_names(tmp_path, rng):
    frame = table(rng, "energy", lambda e, rng: e).assign(count=rng.geometric(0.5, 400))
    np.savetxt(tmp_path / "run_1.txt", frame[["count", "energy", "a", "b"]])
    runs = {"a": rng.normal(size=400), "b": rng.normal(size=400)}, tmp_path / "run_1.txt"
    assert codes(inspect(runs[1])) == {"doubtful-weights"}
    result = wassdiag.bias(*runs, weights="x[1]", exclude="x[2]", expect_same=True)
    assert (result.variables, result.verdict) == (("a", "b"), "pass")


@pytest.mark.parametrize(("spread", "warns"), [(3, True), (0.1, False)])
def test_predictions_that_hold_the_scale_are_named(spread, warns, rng):
    draws = rng.normal(size=(2, 2, 200, 4))
    runs = [{"mu": run[..., 0], "y_rep": spread * run[..., 1:]} for run in draws]
    assert ("derived-variables" in codes(wassdiag.bias(*runs))) == warns
