"""Everything that is given is judged, or the report says that it was not."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import wassdiag
from tests.calibration.check_cells import mixed
from tests.diagnostics.check.test_runs_and_reports import stan_run
from tests.helpers import codes, words
from wassdiag.diagnostics.inspect import inspect


def checked(*runs, **options):
    return wassdiag.check(*runs, **options).runs[0]


def unchecked(run):
    return {one.what: one.reason for one in run.not_checked}


def tables(folder, chains, **columns):
    paths = [folder / f"chain_{k}.csv" for k in range(1, len(chains) + 1)]
    for k, (path, chain) in enumerate(zip(paths, chains, strict=True)):
        own = {name: values[k] for name, values in columns.items()}
        pd.DataFrame(chain, columns=["a", "b"]).assign(**own).to_csv(path, index=False)
    return paths


@pytest.mark.parametrize(
    ("path", "cause", "chains"),
    [
        ("lagging_chain", "separate-modes", (4,)),
        ("log_density", "separate-modes", (2, 4)),
        ("dead_walker.h5", "chains-stuck", (12,)),
        ("flat_walkers.h5", "chains-stuck", ()),
        ("shifted_seeds.csv.gz", "identical-chains", (1, 2, 3, 4)),
    ],
)
def test_real_wrong_passes(path, cause, chains, shared):
    found = checked(shared / "wrong_passes" / path)
    assert (found.verdict, found.cause, found.chains_at_fault) == ("fail", cause, chains)


def test_a_real_run_passes_without_its_dead_walker(shared):
    assert checked(shared / "wrong_passes/dead_walker.h5", exclude_chain=12).verdict == "pass"


def test_a_rate_that_starts_at_one_is_a_variable(shared):
    folder = shared / "wrong_passes/clock_rate"
    assert checked(folder).variable == "clockRate"
    assert wassdiag.bias(*sorted(folder.iterdir()), expect_same=True).verdict == "fail"


def test_real_infinite_quantities_are_listed(shared):
    found = checked(shared / "layouts/infinite")
    assert found.verdict is not None
    assert ("non-finite" in codes(found), found.cause != "non-finite") == (True, True)


# The log density.


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lp__", "logp", "log_likelihood"])
def test_the_log_density_counts_in_every_command_but_in_no_distance(name, rng):
    density = rng.normal(size=(4, 1000)) - 500 - [[0], [7], [0], [7]]
    run, exact = {"x": mixed(rng, 2), name: density}, {"x": mixed(rng, 2)}
    found = checked(run)
    assert (found.verdict, found.variable, found.chains_at_fault) == ("fail", name, (2, 4))
    assert [one.log_density for one in found.by_chain] == pytest.approx(density.mean(axis=1))
    assert checked(run, var="x").verdict == "fail"
    assert checked(run, exclude=name).verdict == "pass"
    compared = wassdiag.bias(exact, run, tolerance="20%")
    traced = wassdiag.converge(run, tolerance="50%")
    for result in compared, traced, wassdiag.race(exact, run):
        assert ("separate-modes" in codes(result), result.variables) == (True, ("x[1]", "x[2]"))
    assert (compared.verdict, traced.verdict) == ("inconclusive", "inconclusive")


def test_a_potential_energy_is_minus_the_log_density(rng):
    draws = mixed(rng, 2)
    energy = (draws**2).sum(axis=2) / 2 + 40
    run = {"x": draws, "potential_energy": energy, "diverging": np.zeros((4, 1000))}
    assert checked(run).by_chain[0].log_density == pytest.approx(-energy[0].mean())


def test_what_was_not_saved_is_listed(rng):
    result = wassdiag.check(mixed(rng, 2))
    assert unchecked(result.runs[0]) == {"the log density": "not saved", "divergences": "not saved"}
    assert "not checked the log density and divergences (not saved)" in words(result)


# Guesses.


def test_a_flag_of_divergence_is_no_guess(rng):
    draws, flags = mixed(rng, 2), np.zeros((4, 1000))
    flags[0, 500:508] = 1
    run = {"x": draws, "diverging": flags, "potential_energy": (draws**2).sum(axis=2) / 2}
    assert "set-aside-differs" not in codes(checked(run))


def test_no_pass_rests_on_a_column_that_was_set_aside_on_its_values(rng, tmp_path):
    rising = rng.uniform(1, 2, (4, 1000)).cumsum(axis=1)
    paths = tables(tmp_path, mixed(rng, 2), u=rising)
    found = checked(*paths)
    assert (found.verdict, found.cause, found.variable) == (
        "inconclusive",
        "set-aside-differs",
        "u",
    )
    assert "--exclude 'u'" in found.reason
    assert checked(*paths, exclude="u").verdict == "pass"
    assert checked(*paths, convention="plain").cause == "chains-drift"
    # A name bears the guess out.
    assert checked(*tables(tmp_path, mixed(rng, 2), elapsed=rising)).verdict == "pass"


# Files.


@pytest.mark.parametrize("word", ["profile", "diagnostic", "stdout"])
def test_a_run_is_not_dropped_for_its_name(word, rng, tmp_path):
    good, bad = tmp_path / "fit.npy", tmp_path / f"nfw_{word}.npy"
    np.save(good, mixed(rng, 2))
    np.save(bad, mixed(rng, 2) + np.array([0, 0, 0, 20])[:, None, None])
    assert [run.verdict for run in wassdiag.check(good, bad).runs] == ["pass", "fail"]


def test_a_side_file_that_is_named_is_listed(rng, tmp_path):
    paths = stan_run(tmp_path, "out_{}.csv", mixed(rng, 2))
    (profile := tmp_path / "out_profile.csv").write_text("name,thread_id,total_time\nf,1,0.5\n")
    for sources in [*paths, profile], [tmp_path / "out_*.csv"]:
        found = checked(*sources)
        assert (found.verdict, profile.name in unchecked(found)) == ("pass", True)


@pytest.mark.slow
@pytest.mark.parametrize("text", ["", "a,b\n", "a,", "a,b\n0.3", "a,b\n0.3,0.4\n"])
@pytest.mark.parametrize("chain", [1, 3])
def test_a_file_that_has_only_begun_is_a_chain(text, chain, rng, tmp_path):
    paths = tables(tmp_path, mixed(rng, 2))
    paths[chain - 1].write_text(text)
    for sources in paths, [tmp_path], [tmp_path / "*.csv"]:
        (found,) = wassdiag.check(*sources).runs
        assert (found.cause, found.chains_at_fault) == ("short-chains", (chain,))
        assert [one.draws > 1 for one in found.by_chain] == [k != chain for k in (1, 2, 3, 4)]
        assert checked(*sources, exclude_chain=chain).verdict == "pass"


def test_a_link_that_leads_nowhere_is_not_passed_over(rng, tmp_path):
    tables(tmp_path, mixed(rng, 2, chains=3))
    (tmp_path / "chain_4.csv").symlink_to(tmp_path / "gone.csv")
    assert checked(tmp_path).verdict is None


def test_converge_examines_the_draws_beyond_the_shortest_chain(rng, tmp_path):
    chains = [*mixed(rng, 2, chains=3), mixed(rng, 2, 3000)[0]]
    assert wassdiag.converge(tables(tmp_path, chains), tolerance="50%").verdict == "pass"
    chains[3][1500:2300] += 5
    assert wassdiag.converge(tables(tmp_path, chains), tolerance="50%").verdict == "inconclusive"


def test_chains_that_all_leave_at_the_end_are_not_told_to_drop_their_start(rng):
    run = mixed(rng, 2)
    run[:, -100:] += 50
    assert checked(run).cause == "chains-drift"


@pytest.mark.slow
def test_a_stream_that_was_cut_within_any_line_passes_no_gate(rng, tmp_path, cli):
    exact, own = (pd.DataFrame(one, columns=["a", "b"]) for one in rng.normal(size=(2, 600, 2)))
    exact.to_csv(tmp_path / "exact.csv", index=False)
    text = own.to_csv(index=False, float_format="%.5f")
    gate = "bias", tmp_path / "exact.csv", "-", "--tolerance", "50%"
    assert cli(*gate, stdin=text).status == cli(*gate, stdin=text[:-1]).status == 0
    line = text.rindex("\n", 0, -1) + 1
    # A negative number that has lost only its last digit is as long as a whole positive one.
    for end in range(line + 1, text.rindex(".") + 5):
        assert cli(*gate, stdin=text[:end]).status == 3, text[line:end]


def test_an_unfinished_stan_run_is_checked_but_passes_no_gate(rng, tmp_path):
    paths = stan_run(tmp_path, "out_{}.csv", mixed(rng, 2), planned=5000)
    exact = dict(zip("ab", rng.normal(size=(2, 4, 1000)), strict=True))
    assert checked(*paths).verdict == "pass"
    assert wassdiag.bias(exact, paths, tolerance="50%").verdict == "inconclusive"
    assert wassdiag.converge(paths, tolerance="50%").verdict == "inconclusive"


# Values that are not finite.


@pytest.mark.parametrize(
    ("name", "where", "verdict"),
    [
        ("theta", np.s_[2, 700, 1], "inconclusive"),
        ("theta", np.s_[..., 1], "pass"),
        ("theta", np.s_[...], "pass"),
        ("y_rep", np.s_[2, 700, 1], "pass"),
        ("log_lik", np.s_[2, :, 1], "pass"),
    ],
)
def test_nan_is_listed_and_the_rest_is_judged(name, where, verdict, rng):
    run = {"mu": mixed(rng, 2), name: mixed(rng, 3)}
    run[name][where] = np.nan
    found = checked(run)
    assert (found.verdict, "non-finite" in codes(found)) == (verdict, True)
    assert any(what.startswith(name) for what in unchecked(found))
    if verdict != "pass":
        assert (found.chains_at_fault, f"--exclude '{name}'" in found.reason) == ((3,), True)
        assert checked(run, exclude=name).verdict == "pass"
    run["mu"][0] += 20
    assert checked(run).verdict == "fail"


def test_numbers_that_cannot_be_read_are_an_error_and_no_nan(rng, tmp_path):
    values = rng.normal(size=(4, 1000)) - np.array([0, 0, 1, 0])[:, None]
    texts = [[f"({-one})" if one < 0 else one for one in chain] for chain in values]
    frame = pd.DataFrame(
        {"chain": np.arange(4).repeat(1000), "a": np.ravel(texts), "b": values.ravel()}
    )
    frame.to_csv(tmp_path / "run.csv", index=False)
    found = checked(tmp_path / "run.csv", burn_in=500)
    assert (found.verdict, "which reads '(" in found.reason) == (None, True)


@pytest.mark.parametrize("draw", [40, 200, 900])
def test_one_infinite_draw_is_no_fault(draw, rng):
    run = mixed(rng, 2, chains=8)
    run[1, draw, 0] = np.inf
    assert checked(run).verdict == "pass"


def test_nan_is_found_wherever_a_long_run_has_it(rng):
    run = rng.normal(size=(4, 50_000, 2))
    run[1, 12_347, 0] = np.nan
    assert checked(run).cause == "non-finite"


def test_a_run_with_nothing_but_nan_beside_its_predictions_does_not_pass(rng):
    run = {"mu": np.full((4, 1000), np.nan), "y_rep": mixed(rng, 2)}
    assert checked(run).cause == "non-finite"


def test_an_error_gives_a_chain_its_own_number_when_another_is_left_out(rng):
    run = mixed(rng, 2)
    run[2, 900, 1] = np.nan
    with pytest.raises(wassdiag.InputError, match="at chain 3, draw 901"):
        wassdiag.converge(run, exclude_chain=1)


def test_other_commands_advise_leaving_out_the_whole_array(rng):
    run = {"mu": mixed(rng, 2), "theta": mixed(rng, 3)}
    run["theta"][0, 900, 1] = np.inf
    with pytest.raises(wassdiag.InputError, match="--exclude 'theta'"):
        wassdiag.converge(run)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["table", "json", "csv", "markdown", "html"])
def test_infinite_and_huge_values_are_judged_by_their_ranks(form, rng, tmp_path, cli):
    normal = mixed(rng, 3)
    with np.errstate(over="ignore"):
        run = np.dstack([normal[..., 0], np.exp(150 * normal[..., 1]), normal[..., 2]])
    run[..., 2][normal[..., 2] < -1.2] = -np.inf
    found, plain = checked(run), checked(np.maximum(normal, [-9, -9, -1.2]))
    assert found.verdict == "pass"
    by_name = {one.variable: one for one in found.summary}
    for one in plain.summary:
        assert by_name[one.variable].ess_bulk == pytest.approx(one.ess_bulk)
    assert (by_name["x[3]"].mean, by_name["x[3]"].quantiles[0]) == (None, -np.inf)
    assert by_name["x[2]"].quantiles[2] == pytest.approx(np.quantile(run[..., 1], 0.95), rel=0.5)
    run[1, :, 0] = np.inf
    np.save(path := tmp_path / "run.npy", run)
    outcome = cli("check", path, "--format", form, "--plot", tmp_path / "run.png")
    assert outcome.status == 1
    if form == "json":
        assert outcome.json["runs"][0]["chains_at_fault"] == [2]


# The chains.


def test_the_figure_shows_a_chain_that_lags_and_is_at_fault(rng, tmp_path):
    chains = [*mixed(rng, 2, chains=3), mixed(rng, 2, 150)[0] + 48]
    result = wassdiag.check(*tables(tmp_path, chains))
    assert "chain 4" in [text.get_text() for text in result.plot().findobj(Text)]
    assert "R-hat and the ESS leave out chain 4" in words(result)


def test_divergences_that_are_all_in_one_chain(rng):
    flags = np.zeros((4, 1000))
    flags[2, ::20] = 1
    found = checked({"x": mixed(rng, 2), "divergent__": flags})
    assert (found.cause, found.chains_at_fault) == ("divergences", (3,))
    assert "50 of 4,000 transitions diverged, all in chain 3" in found.reason
    assert [one.divergences for one in found.by_chain] == [0, 0, 50, 0]


def test_one_chain_among_thousands_that_always_diverges(rng):
    flags = np.zeros((2048, 20))
    flags[77] = 1
    found = checked({"x": rng.normal(size=(2048, 20, 2)), "divergent__": flags})
    assert (found.cause, found.chains_at_fault) == ("divergences", (78,))


def test_chains_keep_their_numbers_when_others_are_left_out(rng, tmp_path, cli):
    run = mixed(rng, 2, chains=6)
    run[[1, 4]] = run[[1, 4], :1]
    np.save(path := tmp_path / "run.npy", run)
    found = checked(path, exclude_chain=2)
    assert (found.chains_at_fault, [one.chain for one in found.by_chain]) == ((5,), [1, 3, 4, 5, 6])
    assert "--exclude-chain 2,5" in found.reason
    for option in ["--exclude-chain", "2,5"], ["--exclude-chain", "5", "--exclude-chain", "2"]:
        assert cli("check", path, *option).status == 0
        assert cli("inspect", path, *option, "--format", "json").json["chains"] == 4
        traced = cli("converge", path, *option, "--format", "json").json
        assert {one["chain"] for one in traced["by_chain"]} == {1, 3, 4, 6}
    kept = run[[0, 2, 3, 5]]
    assert inspect(path, exclude_chain=[2, 5]).summary == inspect(kept).summary


@pytest.mark.parametrize("option", ["0", "-1", "5", "two", "1.5", "", "1,2,3,4"])
def test_chains_that_cannot_be_left_out(option, rng, tmp_path, cli):
    np.save(path := tmp_path / "run.npy", mixed(rng, 2))
    for command in "check", "converge", "inspect":
        outcome = cli(command, path, f"--exclude-chain={option}")
        assert (outcome.status, "--exclude-chain" in outcome.err) == (2, True)
