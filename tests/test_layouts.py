"""What the small files in other tools' layouts must give."""

import pytest

import wassdiag
from tests.helpers import codes, recording_of
from wassdiag.diagnostics.inspect import inspect
from wassdiag.measures.costs import choose_cost_sources, costs_of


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
        ("ragged/ragged.csv", (3, 500, 0, 12)),
        ("mplus/mplus.dat", (2, 1000, 0, 6)),
        ("nimble/nimble_list.rds", (3, 1000, 0, 2)),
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
    with pytest.raises(wassdiag.InputError, match="table of summaries"):
        wassdiag.read(layouts / "summary/summary.csv")
    with pytest.raises(wassdiag.InputError, match=r"mu is missing .* chain 1, draw 6"):
        inspect(layouts / "json_na/a.json")


@pytest.mark.parametrize(
    ("name", "divergences", "variables", "has_steps"),
    [
        ("from_cmdstanpy_warmup.nc", 432, 4, True),
        ("pymc_two_nuts.nc", 39, 10, True),
        ("numpyro_gibbs.nc", 305, 5, True),
        ("blackjax_nuts.npz", 70, 5, True),
        ("tfp.npz", 101, 2, True),
        ("generated_with_warmup.csv", None, 15, False),
    ],
)
def test_statistics(shared, name, divergences, variables, has_steps):
    result = inspect(path := shared / "statistics" / name)
    assert (result.divergences, len(result.summary)) == (divergences, variables)
    assert codes(result) == (set() if has_steps else {"unmarked-warmup"})
    if has_steps:
        assert cost_of(path)[0] == "gradients"


def cost_of(path, option="auto"):
    recording = recording_of(path)
    (source,), _ = choose_cost_sources([recording], option)
    return source.unit, costs_of(recording, source, min(recording.lengths)).total[-1]


def test_costs(shared):
    folder = shared / "statistics"
    assert cost_of(folder / "thinned.nc") == cost_of(folder / "thinned")
    assert cost_of(folder / "adjusted_mclmc.npz", "2*auto") == ("gradients", 9000)


def test_labels_and_tuples_match(layouts):
    result = compared(layouts / "comma_labels")
    worst = result.marginals[0]
    assert (result.dimension, result.verdict, worst.variable) == (4, "fail", "a[(18, 65]]")
    assert worst.mean_shift.value == pytest.approx(2, abs=0.1)
    assert compared(layouts / "stan_tuples").dimension == 24


def test_stacked_chains_are_the_chains(layouts):
    stacked, whole = (wassdiag.read(path) for path in sorted((layouts / "stacked").iterdir()))
    assert (stacked.to_array() == whole.to_array()).all()
    assert wassdiag.converge(stacked).by_chain[0].chain == 2


def test_statas_counts_are_expanded(layouts):
    for options in {}, {"repeats": "_frequency"}, {"repeats": "_frequency", "convention": "plain"}:
        result = inspect(layouts / "stata/stata.csv", var="eq*", **options)
        assert result.draws == 10_000
        assert [one.sd for one in result.summary] == pytest.approx([1, 1, 1], abs=0.1)


def test_a_constant_passes_the_gate_on_any_combination(layouts):
    runs = sorted((layouts / "constant").iterdir())
    assert wassdiag.bias(*runs, rank_normalize=True, tolerance_any="10%").verdict == "pass"


def test_pathfinder_gets_its_distance(shared):
    result = wassdiag.bias(shared / "cmdstan/gp/nuts", shared / "cmdstan/gp/pathfinder.csv.gz")
    assert (result.unit_free.ci[0] > 1, codes(result)) == (True, {"collapsed-fit"})
    fit = shared / "cmdstan/schools/pathfinder.csv.gz"
    tau = wassdiag.bias(shared / "funnel/non_centred.nc", fit, var="tau").marginals[0]
    assert (tau.mean_shift.value, tau.sd_ratio.value) == pytest.approx((-0.9, 0.06), rel=0.15)
