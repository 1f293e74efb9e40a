"""Rows that are in no order of time, shuffled so that any stretch of them is a fair sample."""

from dataclasses import replace

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.readers.guesses.order import rearranged, sampled_variables
from wassdiag.readers.recording import Copies, Recording
from wassdiag.readers.statistics import Role, bare_name, columns_with


def is_sorted_fit(recording: Recording) -> bool:
    """Return whether a fit is Pathfinder's, whose rows are in order of their path."""
    names = [bare_name(recording.columns[k].name) for k in columns_with(recording, Role.LOG_Q)]
    return recording.method == "pathfinder" or "lp_approx" in names


def shuffled(recording: Recording, seed: int) -> Recording:
    """Return the recording with this seed for its shuffles, and any sorted rows shuffled.

    Copies of a draw stay side by side. They then count as autocorrelation, so that the errors allow
    for the noise of resampling. A collapsed fit is its few points and nothing else, so there the
    copies are scattered, which makes the rows independent draws from those points.
    """
    recording = replace(unshuffled(recording), seed=seed)
    if not recording.is_sorted:
        return recording
    chains = [_distinct_draws(recording, chain) for chain in range(recording.chains)]
    copies = _copies(chains) if recording.is_fit else None
    if copies and copies.have_collapsed:
        chains = [np.arange(len(draws)) for draws in chains]
    orders = [(k, random_order(draws, seed, k)) for k, draws in enumerate(chains)]
    return replace(rearranged(recording, orders), copies=copies)


def unshuffled(recording: Recording) -> Recording:
    """Return the recording in the source's order, if its rows were shuffled."""
    if not recording.is_sorted or recording.rows is None:
        return recording
    chains = [(chain, rows.argsort()) for chain, rows in enumerate(recording.rows)]
    return replace(rearranged(recording, chains), rows=None)


def random_order(draws: Indices, seed: int, chain: int) -> Indices:
    """Return a fixed random order of a chain's rows that keeps copies of one draw side by side.

    `draws` numbers each row's draw from 0.
    """
    places = np.random.default_rng([seed, chain]).permutation(len(draws))
    return np.argsort(places[draws], kind="stable")


def _distinct_draws(recording: Recording, chain: int) -> Indices:
    """Return the number of each row's draw, which copies of it share."""
    rows = np.arange(recording.lengths[chain])
    if not len(rows):
        return rows
    if recording.is_fit:
        # A copy may have generated quantities of its own, but the parameters come first.
        columns = np.array([0, *columns_with(recording, Role.LOG_Q)])
        values = recording.store.read(range(chain, chain + 1), rows, columns)[0]
        return np.unique(np.nan_to_num(values), axis=0, return_inverse=True)[1].ravel()
    # Discrete draws repeat by chance, so only neighbours count as copies.
    columns = np.array(sampled_variables(recording))
    values = recording.store.read(range(chain, chain + 1), rows, columns)[0]
    return np.asarray(np.r_[0, np.cumsum((values[1:] != values[:-1]).any(axis=1))])


def _copies(chains: list[Indices]) -> Copies | None:
    """Count any copies among a fit's rows. Their worth is Kish's effective sample size."""
    counts = np.concatenate([np.bincount(draws) for draws in chains])
    rows = int(counts.sum())
    return (
        Copies(rows, len(counts), rows**2 / float(counts @ counts)) if rows > len(counts) else None
    )
