import numpy as np
import pandas as pd
import pytest

import wassdiag
from examples.paper import measuring
from examples.paper.__main__ import EXPERIMENTS, TAKE_DATA, run
from examples.paper.experiments import half_t
from examples.paper.work import Work
from wassdiag.estimate import Estimate


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_tiny_size_writes_a_figure_and_a_table(name, tmp_path):
    assert "| the paper | rule | measured | agrees |" in run(name, "tiny", tmp_path)
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    numbers = pd.read_csv(tmp_path / f"{name}.csv").select_dtypes("number")
    assert len(numbers) > 1
    assert np.isfinite(numbers).any(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize("name", TAKE_DATA)
def test_a_data_file_replaces_the_simulation(name, tmp_path, rng):
    data = np.c_[rng.normal(size=(40, 3)), rng.random(40) < 0.5]
    np.savetxt(tmp_path / "data.csv", data, delimiter=",", header="a,b,c,y", comments="")
    for source in (None, tmp_path / "data.csv"):
        run(name, "tiny", tmp_path, source)
    assert (tmp_path / f"{name}.csv").read_text() != (tmp_path / f"{name}-data.csv").read_text()


def test_a_stopped_run_resumes_and_gives_what_a_whole_one_does(tmp_path):
    whole = Work(tmp_path).replicated(noted_draw, (tmp_path,), 10, most=4)
    assert len(np.unique(whole)) == 10
    (tmp_path / "calls").unlink()
    next(path for path in tmp_path.glob("*.npy") if len(np.load(path)) == 2).unlink()
    assert np.array_equal(Work(tmp_path).replicated(noted_draw, (tmp_path,), 10, most=4), whole)
    assert (tmp_path / "calls").read_text() == ".."


def noted_draw(rng, directory):
    with (directory / "calls").open("a") as calls:
        calls.write(".")
    return rng.random()


def test_the_short_cuts_give_what_bias_does(rng):
    x = rng.normal(size=(128, 5, 3))
    y = 1.2 * x + 0.3 * rng.normal(size=x.shape)
    result = wassdiag.bias(x, y, coupled=True, thin=1, burn_in=0, ref_burn_in=0)
    clouds = (cloud.reshape(-1, 3) for cloud in (x[64:], x[:64], y[:64]))
    bounds = measuring.upper_and_lower(*measuring.solves(*clouds))
    assert bounds == pytest.approx([result.estimates[name].value for name in "UL"])
    pair = (x, y) if result.estimates["V"] == result.estimates["U"] else (y, x)
    assert measuring.variance_reduction(*pair).value == pytest.approx(result.variance_reduction)


def test_a_mixing_time_is_interpolated_or_infinite():
    curve = [measuring.Measured(value, (value - 2, value + 5)) for value in (10, 6, 2)]
    assert measuring.mixing_time([0, 10, 20], curve, 5) == (12.5, (7.5, np.inf))


def test_the_power_of_a_known_law_is_found():
    estimates = [Estimate(3 * e**1.5, e**1.5 / 10, (0, 1)) for e in half_t.THRESHOLDS]
    power = half_t.power_of_threshold(estimates)
    assert power.value == pytest.approx(1.5)
    assert 1.45 < power.ci[0] < 1.5 < power.ci[1] < 1.55
