import io
import pickle
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from matplotlib.text import Text
from scipy.stats import norm

import wassdiag
from tests.helpers import CHANGES
from tests.processes import autoregressive
from wassdiag.estimators.densities import enclosed_mass, line_density
from wassdiag.reports.plots import as_image


def texts(figure):
    return " ".join(" ".join(one.get_text().split()) for one in figure.findobj(Text))


def test_densities_and_contours_of_a_normal(rng):
    x, y = rng.normal(size=(2, 20_000)) * [[1], [5]]
    at, heights = line_density(x)
    assert heights == pytest.approx(norm.pdf(at), abs=0.025)
    xs, ys, enclosed = enclosed_mass(x, y)
    exact = 1 - np.exp(-(xs**2 + (ys[:, None] / 5) ** 2) / 2)
    for level in (0.5, 0.9):
        assert (exact[enclosed <= level].max(), exact[enclosed > level].min()) == pytest.approx(
            (level, level), abs=0.05
        )


def test_a_comparison_shows_its_worst_variable_and_pair(rng):
    x, y = rng.normal(size=(2, 4, 500, 4))
    x[..., 1] = 0.8 * x[..., 0] + 0.6 * x[..., 1]
    result = wassdiag.bias(x, y * [1, 1, 1, 0.3])
    figure, words = result.plot(), texts(result.plot())
    assert "The other run differs from the reference" in words
    assert f"x[4] has {result.marginals[0].sd_ratio.value:.2f} times the sd" in words
    assert (figure.axes[-1].get_xlabel(), figure.axes[-1].get_ylabel()) == ("x[1]", "x[2]")


@pytest.mark.slow
def test_a_result_keeps_no_draws(rng):
    runs = (rng.normal(size=(2, 4, draws, 3)) for draws in (100, 10_000))
    few, many = (len(pickle.dumps(wassdiag.bias(*pair, max_samples=100))) for pair in runs)
    assert many < 1.1 * few < 50_000


def test_a_transient_has_room_and_warm_up_is_marked(examples):
    result = wassdiag.converge(examples / "schools" / "mcmc.nc")
    figure = result.plot()
    axes = figure.axes[0]
    place = (axes.transScale + axes.transLimits).transform((result.estimated_mixing.iteration, 1))
    assert (place[0] > 0.2, axes.get_ylim()[0] > 0) == (True, True)
    assert "end of warm-up" in texts(figure)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("change", CHANGES)
def test_awkward_runs_can_be_drawn(change, rng):
    runs = [CHANGES[change](autoregressive(rng, 4, 150, 3, 0.5, (0, 5))) for _ in range(2)]
    results = [wassdiag.bias(*runs), wassdiag.converge(runs[0])]
    results.append(wassdiag.compare(runs[0], runs[1], runs[1] * 0 + 1))
    assert ET.parse(io.BytesIO(as_image(results, "svg"))).getroot().tag.endswith("svg")
