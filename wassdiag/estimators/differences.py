"""Tests of whether two runs come from one distribution, with one overall level."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.centered import Solves
from wassdiag.estimators.halves import Halves
from wassdiag.estimators.intervals import block_edges, standard_error, t_quantile

# Each family's share of the level. They add up to less than 1, because neighbouring batches
# are not quite independent.
_MOMENTS, _SHAPES, _CORRELATIONS, _JOINT = 0.3, 0.1, 0.2, 0.2
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_CORRELATED = 200
_ROUNDING = 1e-9


def find_differences(
    halves: Halves,
    solves: Solves,
    names: Sequence[str],
    blocks: int,
    level: float,
    unthinned: Mapping[str, Floats] | None = None,
) -> list[str]:
    """What differs, clearest first. Bonferroni's rule shares the level within each family.

    Each statistic is a mean of differences between paired batches. Those are symmetric about
    zero when the runs agree, which keeps Student's t reliable far into its tails. Where the halves
    leave draws out, `unthinned` has each mean's and spread's score from all, which must agree.
    """
    edges = block_edges(2 * len(halves.x), 2 * blocks)

    def gaps(first: Floats, second: Floats) -> Floats:
        return np.asarray(np.add.reduceat(second - first, edges[:-1], axis=-1) / np.diff(edges))

    means, spreads, shapes, standard = [], [], [], []
    for part in halves.parts():
        x, y = _standardized(halves.rows(part))
        means.append(gaps(x, y))
        spreads.append(gaps(x**2, y**2))
        cuts = np.quantile(np.hstack([x, y]), _QUANTILES, axis=1)[..., None]
        shapes.append(
            np.abs(_t(gaps((x <= cuts).astype(float), (y <= cuts).astype(float)))).max(axis=0)
        )
        if part.start < _MOST_CORRELATED:
            standard.append(np.stack([x, y]))
    count, spread = len(names), np.concatenate(spreads)

    found: list[tuple[float, str]] = []

    def flagged(scores: Floats, share: float, tests: int) -> list[int]:
        limit = t_quantile(2 * blocks, level * share / (2 * tests))
        return list(map(int, np.flatnonzero(np.abs(scores) > limit)))

    differing: set[int] = set()
    for kind, scores, share, tests in (
        ("mean", _t(np.concatenate(means)), _MOMENTS, 2 * count + 1),
        ("spread", _t(spread), _MOMENTS, 2 * count + 1),
        ("shape", np.concatenate(shapes), _SHAPES, len(_QUANTILES) * count),
    ):
        new = [k for k in flagged(scores, share, tests) if kind != "shape" or k not in differing]
        if unthinned and kind in unthinned:
            limit = -NormalDist().inv_cdf(level * share / (2 * tests))
            new = [k for k in new if abs(unthinned[kind][k]) > limit]
        found += [(abs(scores[k]), f"the {kind} of {names[k]}") for k in new]
        differing.update(new)
    overall = _t(spread.mean(axis=0, keepdims=True))
    if not differing and flagged(overall, _MOMENTS, 2 * count + 1):
        found.append((abs(overall[0]), "the overall spread"))

    x, y = np.concatenate(standard, axis=1)[:, :_MOST_CORRELATED]
    rows, columns = np.triu_indices(len(x), 1)
    if len(rows):
        batches = zip(np.split(x, edges[1:-1], 1), np.split(y, edges[1:-1], 1), strict=True)
        scores = _t(
            np.array([(b @ b.T - a @ a.T)[rows, columns] / a.shape[1] for a, b in batches]).T
        )
        found += [
            (abs(scores[k]), f"the covariance of {names[rows[k]]} and {names[columns[k]]}")
            for k in flagged(scores, _CORRELATIONS, len(rows))
        ]
    if not found and _joint_differs(solves, level * _JOINT):
        return ["the joint distribution"]
    return [text for _, text in sorted(found, key=lambda item: -item[0])]


def _standardized(rows: Halves) -> tuple[Floats, Floats]:
    """Both runs about their pooled mean, in pooled standard deviations."""
    pooled = np.hstack(rows)
    pooled -= pooled[:, :1].copy()
    pooled -= pooled.mean(axis=1, keepdims=True)
    spread = pooled.std(axis=1, keepdims=True)
    x, y = np.hsplit(pooled / np.where(spread > 0, spread, 1), 2)
    return x, y


def _t(gaps: Floats) -> Floats:
    error = gaps.std(axis=-1, ddof=1) / np.sqrt(gaps.shape[-1])
    return np.asarray(gaps.mean(axis=-1) / (error + _ROUNDING))


def _joint_differs(solves: Solves, level: float) -> bool:
    return any(
        plugin.value * (1 - _ROUNDING) - baseline.value
        > t_quantile(len(plugin.influence), level / 2)
        * standard_error(plugin.influence - baseline.influence)
        for plugin, baseline in solves.directions()
    )
