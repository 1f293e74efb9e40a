"""Ranks, doubled so that ties can take the middle: twice the values below, plus those equal."""

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, sorted_with_order


def double_ranks(rows: Floats) -> Indices:
    """Within each row."""
    (ordered, orders), ranks = sorted_with_order(rows), np.empty(rows.shape, np.intp)
    untied = 2 * np.arange(rows.shape[1]) + 1
    for row, (order, is_tied) in enumerate(zip(orders, _has_ties(ordered), strict=True)):
        ranks[row][order] = _with_ties(ordered[row]) if is_tied else untied
    return ranks


def _with_ties(ordered: Floats) -> Indices:
    edges = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [len(ordered)]])
    return np.repeat(edges[1:] + edges[:-1], np.diff(edges))


def double_ranks_among(rows: Floats, others: Floats) -> Indices:
    """Of each row's values, among the same row of `others`."""
    ordered, ranks = np.sort(others), np.empty(rows.shape, np.intp)
    for row, (order, is_tied) in enumerate(zip(np.argsort(rows), _has_ties(ordered), strict=True)):
        # A search is several times as fast for sorted values.
        values, known = rows[row, order], ordered[row]
        ranks[row, order] = _among(known, values) if is_tied else 2 * known.searchsorted(values)
    return ranks


def _has_ties(ordered: Floats) -> Flags:
    return np.asarray((ordered[:, 1:] == ordered[:, :-1]).any(axis=1))


def _among(ordered: Floats, values: Floats) -> Indices:
    return np.asarray(ordered.searchsorted(values) + ordered.searchsorted(values, "right"))
