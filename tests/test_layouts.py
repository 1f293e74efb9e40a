"""What the small files in other tools' layouts must give."""

import pytest

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect


@pytest.fixture
def layouts(shared):
    return shared / "layouts"


def compared(folder):
    return wassdiag.bias(*sorted(folder.iterdir()), expect_same=True)


@pytest.mark.parametrize(
    ("path", "shape"),
    [
        ("interleaved/chain.txt", (20, 400, 0, 2)),
        ("interleaved/flat.npy", (20, 400, 0, 2)),
        ("ptmcmc/ref/chain_1.txt", (1, 2000, 0, 2)),
        ("ptmcmc_directory", (1, 2000, 0, 2)),
        ("nonmem/ref.ext", (1, 1500, 200, 3)),
        ("nuts_rs_jitter", (2, 1000, 400, 2)),
        ("montepython_restart", (2, 5999, 0, 2)),
        ("truth_file", (4, 1000, 0, 2)),
        ("compound_hdf5/samples.h5", (1, 1000, 0, 2)),
    ],
)
def test_shapes(layouts, path, shape):
    draws = wassdiag.read(layouts / path)
    assert (draws.chains, draws.draws, draws.warmup_draws, len(draws.variables)) == shape


@pytest.mark.parametrize(
    ("folder", "variables", "share"),
    [
        ("cosmosis", ("pars--a", "pars--b"), 0.31),
        ("ptmcmc", ("log10_A", "gamma"), 0.2),
        ("nonmem", ("THETA1", "THETA2", "OMEGA(1,1)"), 0.55),
        ("beast1", ("g1.rootHeight", "g2.rootHeight", "kappa"), 3),
        ("years", ("2019.rate", "2020.rate"), 0.3),
        ("named_logwt", ("mu", "logwt"), 4),
        ("named_logg", ("teff", "logg"), 9),
    ],
)
def test_shares_of_the_scale(layouts, folder, variables, share):
    result = compared(layouts / folder)
    assert (result.variables, result.verdict) == (variables, "fail")
    assert result.distance.value / result.scale == pytest.approx(share, rel=0.1)


@pytest.mark.parametrize(
    ("folder", "dimension", "distance"), [("cosmosis_weights", 2, 1), ("json_records", 4, 25)]
)
def test_distances(layouts, folder, dimension, distance):
    result = compared(layouts / folder)
    assert (result.dimension, result.distance.value) == (
        dimension,
        pytest.approx(distance, rel=0.05),
    )


@pytest.mark.parametrize("folder", ["bilby_sorted", "rvars", "rounded"])
def test_runs_of_one_law_agree(layouts, folder):
    result = compared(layouts / folder)
    assert result.verdict == "pass"
    assert min(result.reference.ess, result.approximation.ess) > 1000


@pytest.mark.parametrize("name", ["chain.txt", "flat.npy"])
def test_a_quarter_of_the_walkers_is_in_another_mode(layouts, name):
    path = layouts / "interleaved" / name
    assert (wassdiag.read(path).to_array()[..., 0].mean(axis=1) > 4).sum() == 5
    result = wassdiag.converge(path, tolerance="10%")
    assert (result.verdict != "pass", "separate-modes" in codes(result)) == (True, True)


def test_ptmcmc_is_known_in_a_pipe(layouts, cli):
    text = (layouts / "ptmcmc/ref/chain_1.txt").read_text()
    assert cli("inspect", "-", "--format", "json", stdin=text).json["variables"] == ["x[1]", "x[2]"]


def test_refusals(layouts):
    with pytest.raises(
        wassdiag.InputError, match=r"m-20260101120500_1\.csv.*m-20260101120000\.csv"
    ):
        wassdiag.read(layouts / "stan_two_runs")
    with pytest.raises(wassdiag.InputError, match=r"mu is missing .* chain 1, draw 6"):
        inspect(layouts / "json_na/a.json")
