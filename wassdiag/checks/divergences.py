"""Whether a Hamiltonian sampler diverged, and where."""

import numpy as np

from wassdiag.arrays import as_rows
from wassdiag.estimators.chains.ranks import double_ranks_among
from wassdiag.measures.run import Kept, picked
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, counted, subject
from wassdiag.readers import divergent_draws

# Sound runs that mix well often have a stray divergence or two.
_STRAY_SHARE = 0.001
_MOST_LOCATED, _SURVEYED_DRAWS = 500, 2000
# They gather if their mean normal score is this far out, in itself and in errors.
_GATHERED, _GATHERED_ERRORS = 0.6, 3


def diverged(side: Side) -> Kept:
    """The kept iterations of each chain that diverged."""
    recording = side.run.recording
    found = list(divergent_draws(recording) or ())
    if not any(map(len, found)):
        return []
    return [
        np.intersect1d(own + recording.warmup_draws, kept)
        for own, kept in zip(found, side.kept, strict=False)
    ]


def check_divergences(side: Side, where: Kept, *, mixes_poorly: bool) -> list[Notice]:
    count = sum(map(len, where))
    if count <= (0 if mixes_poorly else _STRAY_SHARE * side.count):
        return []
    place = _gathering(side, where)
    remedy = "Raise the target acceptance rate to 0.95 or more, or reparametrise"
    message = (
        f"{subject(side.run.source)} has {counted(count, 'divergence')} in {side.count:,} draws"
        f"{f', mostly when {place}' if place else ''}, so it may miss a part of the posterior. "
        f"{remedy}{': a funnel needs a non-centred form' if place.endswith('small') else ''}."
    )
    return [Notice("divergences", message)]


def _gathering(side: Side, where: Kept) -> str:
    from scipy.special import ndtri

    count = sum(map(len, where))
    picks = np.unique(np.linspace(0, count - 1, _MOST_LOCATED).astype(np.intp))
    # A chain that is stuck repeats one draw, which is one place however often it diverges there.
    places = np.unique(side.run.gather(picked(where, picks)), axis=0)
    others = side.pooled[:: -(-len(side.pooled) // _SURVEYED_DRAWS)]
    ranks = double_ranks_among(as_rows(places), as_rows(others))
    scores = ndtri((ranks + 1) / (2 * len(others) + 2)).mean(axis=1)
    column = int(np.abs(scores).argmax())
    errors = _GATHERED_ERRORS + np.log10(len(scores)) / 2
    if abs(scores[column]) < max(_GATHERED, errors / len(places) ** 0.5):
        return ""
    return f"{side.run.names[column]} is {'small' if scores[column] < 0 else 'large'}"
