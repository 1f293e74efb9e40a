"""Where a Hamiltonian sampler fails, and whether that is why the run mixes poorly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Flags, Floats, as_double, even_sample
from wassdiag.evidence.hamiltonian import SLOW_FOR_NUTS
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.thresholds import BY_CHANCE
from wassdiag.findings import Finding, with_code
from wassdiag.measures.run import picked
from wassdiag.readers.statistics import Role, statistic
from wassdiag.workers import once

# Divergences gather at one end of a variable if their mean normal score is this far out, which is
# about a quartile. The centred eight-schools model gives twice that.
_GATHERED = 0.6
# In a funnel, the size of some variable's normal score has at least this correlation with the score
# of the scale. It is about 0.5 for the centred eight schools, and under 0.1 for the non-centred.
_NARROWING = 0.2
# These only bound the time that locating a fault takes.
_MOST_LOCATED, _MOST_PARTNERS, _MOST_SCALES = 500, 500, 8


def place_of_divergences(evidence: RunEvidence, found: Sequence[Finding]) -> Finding | None:
    """Locate the divergences. Even a few are blamed if they lie in a variable that is slow."""
    record, slow, known = evidence.record, evidence.limits.slow, with_code(found, "divergences")
    if not known or known.case not in ("", "few") or not record.has_many_divergences:
        return None
    search = _Search(evidence)
    gathering = search.gathering()
    # A sampler that is turned back at a funnel's neck may diverge from anywhere above it.
    if not (place := gathering or search.slow_scale(slow)) or (
        known.is_slight and not slow[place[0]]
    ):
        return None
    (column, side), (partner, narrowing) = place, search.partner(place[0])
    return evidence.finding(
        "divergences",
        columns=(column, *partner),
        chains=record.chain_that_diverged,
        count=known.facts["count"],
        draws=known.facts["draws"],
        low_bfmi=record.low_bfmi,
        side=side,
        are_gathered=bool(gathering),
        narrows=-side * narrowing > _NARROWING,
    )


def variable_behind_energy(evidence: RunEvidence, found: Sequence[Finding]) -> Finding | None:
    """Name the variable that the energy follows. A low E-BFMI is blamed if the run mixes poorly."""
    known = with_code(found, "low-bfmi")
    if not known or (known.is_slight and not with_code(found, "poor-mixing")):
        return None
    search = _Search(evidence)
    column = search.follows_energy()
    columns = () if column is None else (column, *search.partner(column)[0])
    return replace(known, is_slight=False, variables=tuple(evidence.run.names[k] for k in columns))


def trees_cut_short(evidence: RunEvidence, found: Sequence[Finding]) -> Finding | None:
    """Blame the limit of tree depth, if most of some chain's trees reach it and the run is slow."""
    known, depth = with_code(found, "tree-depth"), evidence.record.depth
    if not known or not depth or depth.highest_share < 1 / 2 or not evidence.limits.slow.any():
        return None
    ess, column = evidence.settled.lowest_ess()
    if ess >= SLOW_FOR_NUTS * evidence.settled.run.count:
        return None
    return evidence.finding("tree-depth", columns=[column], ess=ess, **known.facts)


class _Search:
    """The search among a run's settled draws for the variables in which a fault lies."""

    def __init__(self, evidence: RunEvidence) -> None:
        self._summary, self._run, self._record = evidence.settled, evidence.run, evidence.record

    def gathering(self) -> tuple[int, int] | None:
        """Return the variable at whose low end (-1) or high end (1) the divergences gather."""
        from scipy.special import ndtri

        summary, where = self._summary, self._record.diverged or []
        picks = even_sample(np.arange(sum(map(len, where))), _MOST_LOCATED)
        # A chain that is stuck repeats one draw, which is one place however often it diverges
        # there.
        places = np.unique(summary.draws_at(picked(where, picks)), axis=0)
        least = max(_GATHERED, -ndtri(BY_CHANCE / (2 * summary.dimension)) / len(places) ** 0.5)
        # No mean of normal scores is that far out, and scoring a wide run takes time.
        if least > -ndtri(1 / len(summary.draws)):
            return None
        scores = as_double(summary.score_map()(places)).mean(axis=0)
        column = int(np.where(self._run.is_derived, 0, np.abs(scores)).argmax())
        return (column, int(np.sign(scores[column]))) if abs(scores[column]) >= least else None

    def slow_scale(self, slow: Flags) -> tuple[int, int] | None:
        """Return a slow variable that sets another's spread, and the end where that narrows."""
        candidates = [column for column in self._scores[0] if slow[column]][:_MOST_SCALES]
        narrowings = {column: self.partner(column)[1] for column in candidates}
        column = max(narrowings, key=lambda one: abs(narrowings[one]), default=None)
        if column is None or abs(narrowings[column]) <= _NARROWING:
            return None
        return column, -int(np.sign(narrowings[column]))

    @once
    def _scores(self) -> tuple[list[int], Floats]:
        """The slowest of the parameters that vary, and a row of normal scores for each."""
        ess = np.where(self._run.is_derived, np.nan, self._summary.mixing.ess_bulk)
        columns = np.argsort(ess, kind="stable")[: np.isfinite(ess).sum()][:_MOST_PARTNERS]
        scores = self._summary.ranked_chains(columns).scores() if len(columns) else np.empty((0, 1))
        return columns.tolist(), scores.reshape(len(columns), self._summary.by_chain[..., 0].size)

    def partner(self, column: int) -> tuple[tuple[int, ...], float]:
        """Return any other variable whose spread depends most on this one, and how strongly."""
        columns, scores = self._scores
        if len(columns) < 2:
            return (), 0.0
        own = self._summary.ranked_chains(np.array([column])).scores().ravel()
        correlations = np.where(np.equal(columns, column), 0, _correlations(np.abs(scores), own))
        best = int(np.where(np.equal(columns, column), -1, np.abs(correlations)).argmax())
        return (columns[best],), float(correlations[best])

    def follows_energy(self) -> int | None:
        """Return the variable that is most correlated with the energy, if any is notably so."""
        summary, (columns, scores) = self._summary, self._scores
        energies = statistic(self._run.recording, Role.ENERGY) or []
        length, kept = summary.by_chain.shape[1], summary.sampled.kept
        energy = np.concatenate([energies[k][kept[k][:length]] for k in summary.chain_numbers])
        sizes = np.abs(_correlations(scores, np.nan_to_num(energy - np.nanmean(energy))))
        return columns[int(sizes.argmax())] if sizes.max(initial=0) > 1 / 2 else None


def _correlations(rows: Floats, series: Floats) -> Floats:
    rows, series = rows - rows.mean(axis=1, keepdims=True), series - series.mean()
    sizes = np.linalg.norm(rows, axis=1) * np.linalg.norm(series)
    return np.asarray(rows @ series / np.where(sizes > 0, sizes, np.inf))
