"""A run's summary, and that a command computes it only once."""

import pickle

import numpy as np
import pytest

import wassdiag
from tests.helpers import summary_of
from tests.processes import autoregressive
from wassdiag.measures import summary as summaries
from wassdiag.measures import unthinned
from wassdiag.measures.run import Run


def test_bias_reads_each_run_once_and_finds_its_order_once(rng, monkeypatch):
    x, y = rng.normal(size=(2, 4, 500, 7))
    loads, sorts, load, of = [], [], Run.load, summaries.Ranking.of
    monkeypatch.setattr(Run, "load", lambda *given: loads.append(load(*given)) or loads[-1])
    monkeypatch.setattr(summaries.Ranking, "of", lambda rows: sorts.append(rows) or of(rows))
    wassdiag.bias(x, y, jobs=1)
    assert len(loads) == 2
    for run in (x, y):
        assert sum(np.array_equal(rows, run.reshape(-1, 7).T) for rows in sorts) == 1


def test_related_summaries_give_what_fresh_ones_do(rng):
    chains = np.exp(autoregressive(rng, 4, 200, 5, 0.6))
    summary, order = summary_of(chains), np.array([3, 0, 4, 1, 2])
    summary.mixing  # noqa: B018, so that there is something to take over
    units = np.arange(1.0, 6)
    for related, fresh in (
        (summary.in_units(units), chains / units),
        (summary.reordered(order), chains[..., order]),
        (summary.part([np.arange(50, 200)] * 4), chains[:, 50:]),
    ):
        fresh = summary_of(fresh)
        assert np.array(related.mixing) == pytest.approx(np.array(fresh.mixing), rel=1e-3)
        assert related.typical_time(2) == pytest.approx(fresh.typical_time(2))
        assert related.quantiles(0.05, 0.5) == pytest.approx(fresh.quantiles(0.05, 0.5))
        assert related.moments(8).variances == pytest.approx(fresh.moments(8).variances)


def test_a_long_run_is_sampled_but_keeps_its_time_and_its_moments(rng, monkeypatch):
    monkeypatch.setattr(summaries, "_SAMPLED_DRAWS", 10_000)
    chains = autoregressive(rng, 4, 10_000, 2, 0.9)
    summary = summary_of(chains)
    assert (summary.stride, len(summary.draws)) == (4, 10_000)
    assert summary.typical_time() == pytest.approx(19, rel=0.2)
    assert summary.moments(8).mean == pytest.approx(chains.mean(axis=(0, 1)))


def test_very_many_short_chains_are_sampled_by_chain(rng, monkeypatch):
    monkeypatch.setattr(summaries, "_SAMPLED_DRAWS", 400)
    chains = rng.normal(size=(200, 20, 2))
    summary = summary_of(chains)
    assert np.array_equal(summary.by_chain, chains[summary.chain_numbers])
    assert summary.by_chain.shape == (67, 20, 2)
    assert wassdiag.converge(chains).transient is False


@pytest.mark.parametrize(("length", "is_view"), [(200, True), (201, False)])
def test_thinning_copies_no_draws_if_their_steps_are_even(rng, length, is_view):
    chains = rng.normal(size=(4, length, 3))
    summary = summary_of(chains)
    thinned = summary.thinned(4).draws
    assert np.array_equal(thinned, chains[:, ::4].reshape(-1, 3))
    assert np.shares_memory(thinned, summary.draws) == is_view


def test_ties_under_a_map_do_not_disorder_the_draws_themselves(rng):
    chains = rng.normal(size=(2, 50, 3))
    summary, every = summary_of(chains), slice(0, 3)
    summary.in_units(np.full(3, np.inf)).sorted(every)
    assert np.array_equal(summary.sorted(every), np.sort(chains.reshape(-1, 3).T))


def test_a_score_map_gives_the_same_scores_once_its_memory_is_freed(rng):
    scores = summary_of(rng.normal(size=(2, 50, 3)).round(1)).score_map()
    values = rng.normal(size=(40, 3))
    expected = scores(values)
    scores.free_memory()
    assert np.array_equal(pickle.loads(pickle.dumps(scores))(values), expected)
    scores.free_memory()
    assert np.array_equal(scores(values), expected)


@pytest.mark.parametrize("slow", [0, 7, 11])
def test_the_worst_of_a_run_that_is_too_large_to_rank_has_its_exact_figures(slow, rng, monkeypatch):
    chains = autoregressive(rng, 4, 2000, 12, 0.2)
    chains[..., slow] = autoregressive(rng, 4, 2000, 1, 0.95)[..., 0]
    exact = wassdiag.check(chains).runs[0].health
    monkeypatch.setattr(summaries, "_SAMPLED_DRAWS", 1000)
    monkeypatch.setattr(unthinned, "_MOST_RANKED_VALUES", 0)
    monkeypatch.setattr(unthinned, "LARGE_RUN", 0)
    assert np.isfinite(unthinned.worst_mixing(summary_of(chains)).r_hat).sum() == 3
    assert wassdiag.converge(chains).health == exact
