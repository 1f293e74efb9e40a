"""Each sampler's files, as its own source writes them, give the model's draws and no more."""

import json
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect

_RNG = np.random.default_rng(0)
POINTS, COUNTS = _RNG.normal(size=(60, 2)), _RNG.geometric(0.4, 60)
A, B = POINTS.T
LOG_P = -5000 - (POINTS**2).sum(axis=1) / 2
STEPS = np.arange(60)
STAN = "# stan_version_major = 2\n# method = sample\n"


def rows(*columns, separator=" ", end=""):
    table = zip(*(np.broadcast_to(column, 60).tolist() for column in columns), strict=True)
    return "".join(separator.join(map(repr, row)) + end + "\n" for row in table)


def tabs(header, *columns):
    return header.replace(" ", "\t") + "\n" + rows(*columns, separator="\t")


def commas(header, *columns):
    return header.replace(" ", ",") + "\n" + rows(*columns, separator=",")


def cobaya(weights=COUNTS, temperature=1):
    header = "#  weight minuslogpost a b minuslogprior minuslogprior__0 chi2 chi2__like\n"
    return header + rows(weights, (6 - LOG_P) / temperature, A, B, 6, 6, -2 * LOG_P, -2 * LOG_P)


GETDIST = rows(COUNTS * 1.0, -LOG_P, A, B, -2 * LOG_P)
NAMES = "a\t\\alpha\nb*  \\beta # derived\nchi2_CMB*\t\\chi^2\n"
MONTEPYTHON = "".join(
    f"{count}  {line}\n"
    for count, line in zip(
        COUNTS, rows(-LOG_P, A, B, separator="\t", end="\t").split("\n"), strict=False
    )
)
BEAST_2 = "Sample posterior likelihood prior treeLikelihood.x YuleModel.t:x a b"
REVBAYES = "Iteration Posterior Likelihood Prior a b"
BILBY = {"a": A.tolist(), "b": B.tolist(), "log_likelihood": LOG_P.tolist(), "log_prior": [1] * 60}
PLAIN_STAN = STAN + commas("lp__ a b", LOG_P, A, B)
JUNK = "not draws\n"
DIRECTORIES = {
    "Cobaya": {"run.1.txt": cobaya(), "run.input.yaml": JUNK, "run.minimum.txt": cobaya()},
    "GetDist": {"run_1.txt": GETDIST, "run.paramnames": NAMES, "run.ranges": "a 0 1\n"},
    "GetDist from PolyChord": {
        "run.paramnames": NAMES,
        "run.stats": JUNK,
        **{f"run{end}.txt": GETDIST for end in ("", "_equal_weights", "_dead", "_dead-birth")},
    },
    "MontePython": {
        "2020-01-01_9__1.txt": MONTEPYTHON,
        "2020-01-01_9_.paramnames": "a \t a\nb \t b\n",
        "log.param": JUNK,
    },
    "UltraNest": {
        "chains/weighted_post.txt": "weight logl a b\n" + rows(COUNTS / 999, LOG_P, A, B),
        "chains/equal_weighted_post.txt": "a b\n" + rows(B, A),
        "debug.log": JUNK,
    },
    "dynesty": {"run.csv": commas("a b logwt logl", A, B, np.log(COUNTS), LOG_P)},
    "BEAST 2": {"x.log": "#<xml>\n" + tabs(BEAST_2, STEPS, *[LOG_P] * 5, A, B), "x.trees": JUNK},
    "BEAST 1": {
        "x.log": tabs("state joint coalescent a b", STEPS, LOG_P, LOG_P, A, B),
        "screen.log": JUNK,
    },
    "MrBayes": {
        "x.run1.p": "[ID: 1]\n" + tabs("Gen LnL LnPr a b", (100 * STEPS).clip(1), LOG_P, 1.5, A, B),
        "x.run1.t": JUNK,
    },
    "RevBayes": {
        "x.log": tabs(f"Replicate_ID {REVBAYES}", 0, STEPS, LOG_P, LOG_P, 1.5, A, B),
        "x_run_1.log": tabs(REVBAYES, STEPS, LOG_P, LOG_P, 1.5, A, B),
    },
    "Bilby": {"x.dat": "a b log_likelihood log_prior\n" + rows(A, B, LOG_P, 1.5)},
    "Bilby result": {
        "x_result.json": json.dumps(
            {"log_evidence": 1, "posterior": {"__dataframe__": True, "content": BILBY}}
        )
    },
    "posteriordb": {"x.json": json.dumps([{"a": A.tolist(), "b": B.tolist()}])},
    "Stan from CmdStanR": {
        "m-202401021504-1-4f2a1c.csv": PLAIN_STAN,
        "m-diagnostic-202401021504-1-4f2a1c.csv": STAN + commas("lp__ a p_a", LOG_P, A, B),
        "m-profile-202401021504-1-0b77de.csv": "name,thread_id\n",
    },
    "Stan Pathfinder": {"out.csv": PLAIN_STAN, "out_path_1.csv": PLAIN_STAN, "out.json": "{}"},
    "Turing": {
        "x.csv": commas("iteration chain a b lp n_steps log_density", STEPS, 1, A, B, 1, 3, 1)
    },
    "PyMC": {"x.csv": commas("a b lp energy energy_error tree_depth", A, B, LOG_P, 1.5, 0.1, 3)},
}
REPEATED, WEIGHTED = ("Cobaya", "GetDist", "MontePython"), ("UltraNest", "dynesty")


def write(directory, files):
    for name, text in files.items():
        (directory / name).parent.mkdir(exist_ok=True, parents=True)
        (directory / name).write_text(text)
    return directory


@pytest.mark.parametrize("case", DIRECTORIES)
def test_a_directory_as_the_sampler_leaves_it(case, tmp_path):
    sampler = case.split()[0]
    found = inspect(write(tmp_path, DIRECTORIES[case]))
    weights = COUNTS if sampler in REPEATED + WEIGHTED else None
    assert (found.convention, found.warnings) == (sampler, ())
    assert (found.chains, found.draws) == (1, COUNTS.sum() if sampler in REPEATED else 60)
    assert (found.weights is None) == (weights is None)
    means = dict(zip("ab", np.average(POINTS, axis=0, weights=weights), strict=True))
    assert {one.variable: one.mean for one in found.summary} == pytest.approx(means, abs=1e-6)


def test_inspect_says_what_it_applied(tmp_path, cli):
    shown = " ".join(cli("inspect", write(tmp_path, DIRECTORIES["Cobaya"])).out.split())
    assert "convention Cobaya" in shown
    assert "weight, as repeat counts" in shown
    assert "set aside minuslogpost, minuslogprior, minuslogprior__0, chi2" in shown


@pytest.mark.parametrize(
    "options", [{}, {"var": "a,b"}, {"weights": "weight", "exclude": "minuslog*,chi2*"}]
)
def test_repeats_count_once_whatever_the_options(options, read):
    chain = np.repeat(POINTS, COUNTS, axis=0)[None]
    np.testing.assert_array_equal(read(cobaya()).to_array(), chain)
    expected = wassdiag.bias(POINTS[None] + 1, chain).estimates
    assert wassdiag.bias(POINTS[None] + 1, read(cobaya()), **options).estimates == expected


def test_var_keeps_importance_weights(read):
    result = wassdiag.bias({"a": A + 1}, read(cobaya(np.exp(A))), var="a")
    shift = np.average(A, weights=np.exp(A)) - A.mean() - 1
    assert result.marginals[0].mean_shift.value == pytest.approx(shift, abs=0.05)


def test_a_tempered_run_is_no_posterior(read):
    assert codes(inspect(read(cobaya(temperature=2)))) == {"tempered-draws"}


@pytest.mark.parametrize(
    ("files", "name", "message"),
    [
        ({"a.1.txt": cobaya(), "b.1.txt": cobaya(), "a.input.yaml": ""}, "", "several runs: a, b"),
        ({"run_1.txt": GETDIST, "run.paramnames": "a\n"}, "", "names 1 parameters"),
        (DIRECTORIES["GetDist from PolyChord"], "run_dead-birth.txt", "Give run.txt"),
    ],
)
def test_what_is_not_one_run_is_refused(files, name, message, tmp_path):
    with pytest.raises(wassdiag.InputError, match=message):
        wassdiag.read(write(tmp_path, files) / name)


def test_globs_pass_over_side_files(tmp_path):
    write(tmp_path, DIRECTORIES["Stan Pathfinder"])
    assert wassdiag.read(tmp_path / "out*.csv").chains == 1
    assert codes(inspect(sorted(tmp_path.glob("*.csv")))) == {"files-skipped"}


def test_names_of_parameters_are_never_overwritten(tmp_path, cli):
    write(tmp_path, DIRECTORIES["GetDist"])
    assert (
        cli("inspect", tmp_path / "run_1.txt", "--output", tmp_path / "run.paramnames").status == 2
    )


OWN = ["energy", "log_density", "lp", "deviance", "n_steps", "tree_depth", "weight", "logl"]


def test_a_model_keeps_names_that_other_samplers_use(read, rng):
    names = [*OWN, "chain", "iter", "value", "param", "warmup", "sample"]
    values = rng.integers(5, size=(len(names), 60))
    assert read(STAN + commas(" ".join(["lp__", *names]), LOG_P, *values)).variables == (*names,)
    assert read(commas(" ".join(["lp__", *names[8:]]), LOG_P, *values[8:])).variables == (
        *names[8:],
    )
    dataset = xr.Dataset(dict.fromkeys(OWN, (("chain", "draw"), A[None])))
    assert (wassdiag.read(dataset).variables, inspect(dataset).warnings) == (tuple(OWN), ())


def test_marked_places_leave_plain_names_to_the_model(read, rng):
    draws = read(commas("chain iter .chain .iteration", *rng.integers(5, size=(2, 60)), 1, STEPS))
    assert (draws.chains, draws.variables) == (1, ("chain", "iter"))


def test_brms_is_known_by_its_parameters(read):
    assert read(STAN + commas("lp__ b_Intercept lprior", LOG_P, A, B)).variables == ("b_Intercept",)
    assert read(STAN + commas("lp__ mu lprior", LOG_P, A, B)).variables == ("mu", "lprior")


@pytest.mark.parametrize("container", ["files", "arrays"])
def test_what_is_set_aside_can_be_asked_for(container, tmp_path):
    source = {"a": np.stack([A, A]), "lp__": np.stack([LOG_P, LOG_P])}
    if container == "files":
        source = write(
            tmp_path, {"1.csv": PLAIN_STAN, "2.csv": STAN + commas("b a lp__", B, A, LOG_P)}
        )
    means = {one.variable: one.mean for one in inspect(source, var="a,lp__").summary}
    assert means == pytest.approx({"a": A.mean(), "lp__": LOG_P.mean()})
    assert "lp__" not in [one.variable for one in inspect(source, var="*").summary]


def test_warmup_ends_where_the_step_size_settles(tmp_path, rng):
    header = "lp__ accept_stat__ stepsize__ treedepth__ n_leapfrog__ divergent__ energy__ a"
    for chain, end in enumerate((20, 19)):
        steps = np.where(STEPS < end, rng.random(60), 0.8)  # noqa: SIM300
        write(tmp_path, {f"chain_{chain}.csv": commas(header, LOG_P, 0.9, steps, 2, 3, 0, 1.5, A)})
    found = inspect(tmp_path)
    assert (found.convention, found.chains, found.warmup_draws, found.draws) == (
        "nuts-rs",
        2,
        20,
        40,
    )


def test_jags_directory_with_pooled_monitors(tmp_path):
    chain = rows(STEPS, A) + rows(STEPS, -LOG_P)
    files = {"CODAindex.txt": "a 1 60\ndeviance 61 120\n", "CODAindex0.txt": "pD 1 60\n"}
    files |= {"CODAchain0.txt": rows(STEPS, B), "CODAchain1.txt": chain, "CODAchain2.txt": chain}
    write(tmp_path, files | {"CODAtable1.txt": "a 0.5\n", "m.bug": JUNK, "data.csv": "y\n1.5\n"})
    for source in (
        tmp_path,
        tmp_path / "CODA*",
        tmp_path / "CODAchain*",
        tmp_path / "CODAindex.txt",
    ):
        np.testing.assert_array_equal(wassdiag.read(source).to_array()[..., 0], [A, A])
    assert inspect(tmp_path, var="deviance").summary[0].mean == pytest.approx(-LOG_P.mean())


def test_zipped_reference_draws(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.json.zip", "w") as archive:
        archive.writestr("model.json", json.dumps([{"b[1]": A.tolist()}, {"b[1]": B.tolist()}]))
    draws = wassdiag.read(tmp_path / "model.json.zip")
    assert (draws.variables, draws.to_array()[..., 0].tolist()) == (("b[1]",), POINTS.T.tolist())


def test_bilby_hdf5(tmp_path):
    with h5py.File(tmp_path / "x_result.hdf5", "w") as file:
        file["search_parameter_keys"] = [b"a", b"b"]
        for name, values in BILBY.items():
            file[f"posterior/{name}"] = values
    np.testing.assert_array_equal(wassdiag.read(tmp_path).to_array()[0], POINTS)


def test_emcee_groups(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        for name, steps in (("burn", 10), ("mcmc", 30)):
            file.create_group(name).attrs.update(nwalkers=2, iteration=steps)
            file[name].create_dataset("chain", data=POINTS.reshape(30, 2, 2), compression="lzf")
    assert wassdiag.read(tmp_path / "run.h5", group="burn").draws == 10
    expected = POINTS.reshape(30, 2, 2).swapaxes(0, 1)
    np.testing.assert_array_equal(wassdiag.read(tmp_path / "run.h5").to_array(), expected)
    with pytest.raises(wassdiag.InputError, match=r"no group named mcnc.*burn, mcmc"):
        wassdiag.read(tmp_path / "run.h5", group="mcnc")


def test_revbayes_replicates_are_chains():
    columns = {"Iteration": STEPS, "Replicate_ID": STEPS % 2, "Posterior": LOG_P, "a": A}
    draws = wassdiag.read(pd.DataFrame(columns))
    np.testing.assert_array_equal(draws.to_array()[..., 0], [A[::2], A[1::2]])
