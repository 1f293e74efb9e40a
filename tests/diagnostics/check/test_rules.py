"""The rules of a pass, over runs of every shape, with equal and unequal lengths."""

import numpy as np
import pytest

from tests.planted import FAULTS, LAWS, Shape, checked, plant, random_shape, sound_chains

# A smaller run cannot pass in any case, for want of an ESS of 400.
ENOUGH = 800
CORNERS = [
    Shape(np.full(4096, 4), 1),
    Shape(np.full(4096, 8), 20),
    Shape(np.full(2048, 90), 1),
    Shape(np.full(2, 2000), 300),
    Shape(np.full(2, 2000), 1),
    Shape(np.r_[np.full(1023, 20), 12], 3),
    Shape(np.array([2000, 2000, 2000, 150]), 4),
]


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_gross_fault_in_one_chain_never_passes(fault):
    rng = np.random.default_rng([1, list(FAULTS).index(fault)])
    for shape in [*CORNERS, *(random_shape(rng, 100_000, ENOUGH) for _ in range(25))]:
        chains = sound_chains(rng, shape, correlation=rng.choice([0, 0.5]))
        place = plant(rng, chains, fault)
        assert checked(chains).verdict in ("fail", "inconclusive"), (shape, place)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_more_variables_and_more_runs_hide_no_fault(fault):
    rng = np.random.default_rng([2, list(FAULTS).index(fault)])
    others = [sound_chains(rng, Shape(np.full(2, 8), 1)) for _ in range(15)]
    for _ in range(6):
        shape = random_shape(rng, 5000, ENOUGH)
        chains = sound_chains(rng, shape)
        place = plant(rng, chains, fault)
        count = min(300, 300_000 // int(shape.lengths.sum()))
        wider = [np.hstack([rng.normal(size=(len(one), count)), one]) for one in chains]
        assert checked(wider, *others).verdict in ("fail", "inconclusive"), (shape, place)


@pytest.mark.parametrize("length", [4, 15, 16, 31, 32, 50, 51, 100, 150, 160, 499, 500, 749, 999])
@pytest.mark.parametrize("chain", [0, 3])
def test_a_chain_that_lags_far_from_the_others_is_named_at_any_length(length, chain, rng):
    lengths = np.where(np.arange(4) == chain, length, 1000)
    chains = sound_chains(rng, Shape(lengths, 3), correlation=0.3)
    chains[chain][:, 1] += 48
    found = checked(chains)
    assert (found.verdict != "pass", found.chains_at_fault) == (True, (chain + 1,))


@pytest.mark.slow
@pytest.mark.parametrize("spoil", [lambda x: x + 4, lambda x: 20 * x], ids=["shifted", "wide"])
def test_any_share_of_many_chains_that_stays_apart_never_passes(spoil, rng):
    for _ in range(20):
        count, draws = (int(2 ** rng.uniform(*powers)) for powers in ((3, 11), (4, 8)))
        chains = sound_chains(rng, Shape(np.full(count, draws), 2), correlation=0.3)
        column, spoilt = rng.integers(2), int(np.ceil(count ** rng.random() / 2))
        for chain in chains[:spoilt]:
            chain[:, column] = spoil(chain[:, column])
        assert checked(chains).verdict != "pass", (count, draws, spoilt)


@pytest.mark.slow
def test_independent_draws_seldom_fail_and_enough_of_them_pass():
    rng, fails, passes = np.random.default_rng(3), [], []
    for law in [*LAWS] * 35:
        shape = random_shape(rng, 50_000)
        verdict = checked(sound_chains(rng, shape, law)).verdict
        fails.append(verdict not in ("pass", "inconclusive"))
        lengths = shape.lengths
        if lengths.min() * len(lengths) >= 2 * ENOUGH and 2 * lengths.min() >= lengths.max():
            passes.append(verdict == "pass")
    assert np.mean(fails) < 0.01
    assert len(passes) > 100
    assert np.mean(passes) >= 0.97


@pytest.mark.parametrize("law", ["normal", "coin", "counts"])
def test_one_variable_in_many_short_chains_is_no_copy(law, rng):
    assert checked(sound_chains(rng, Shape(np.full(512, 20), 1), law)).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("accepted", [0.1, 0.25, 0.6])
@pytest.mark.parametrize(("chains", "draws"), [(4096, 8), (512, 20), (200, 60)])
def test_chains_that_reject_every_move_by_chance_are_not_stuck(accepted, chains, draws, rng):
    for _ in range(3):
        proposals = rng.normal(size=(chains, draws, 3))
        taken = np.maximum.accumulate(
            np.arange(draws) * (rng.random((chains, draws)) < accepted), 1
        )
        run = np.take_along_axis(proposals, taken[..., None], axis=1)
        assert checked(list(run)).cause in (None, "poor-mixing")
