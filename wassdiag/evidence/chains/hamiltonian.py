"""What a Hamiltonian sampler's own statistics say: divergences, energy and tree depth."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, as_double, even_sample
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.thresholds import BY_CHANCE
from wassdiag.measures.run import Kept, picked
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.readers.statistics import Role, columns_with, statistic
from wassdiag.rounding import percent
from wassdiag.workers import once

# Sound runs that mix well often have a stray divergence or two in 4000 draws.
_STRAY_SHARE = 0.001
# Divergences are a cause by themselves if their rate is clearly above this, which takes 20 in 4000
# draws. The non-centred eight-schools model, which is sound, has about half of it with Stan's
# defaults.
_TOLERABLE_SHARE = 0.0025
# Divergences gather at one end of a variable if their mean normal score is this far out, which is
# about a quartile. The centred eight-schools model gives twice that.
_GATHERED = 0.6
# In a funnel, the size of some variable's normal score has at least this correlation with the score
# of the scale. It is about 0.5 for the centred eight schools, and under 0.1 for the non-centred.
_NARROWING = 0.2
# These only bound the time that locating a fault takes.
_MOST_LOCATED, _MOST_PARTNERS, _MOST_SCALES = 500, 500, 8
# Below the first E-BFMI, Betancourt (2017) and CmdStan advise caution. Below the second, RStan
# warns.
_LOW_BFMI, _VERY_LOW_BFMI = 0.3, 0.2
# This is the limit of tree depth in Stan, PyMC, nutpie, NumPyro, BlackJAX and Turing.
_DEFAULT_DEPTH = 10
# NUTS that finishes its trees gives a fifth of an effective draw for each draw, or more. Below this
# share, trees that are cut short can explain the ESS.
_SLOW_FOR_NUTS = 0.1


class Depth(NamedTuple):
    """The share of draws at the limit of tree depth, in all and in the worst chain."""

    share: float
    highest_share: float
    limit: int | None


class HamiltonianRecord:
    """The sampler's statistics for a run's kept draws. What the source does not record is None."""

    def __init__(self, summary: RunSummary) -> None:
        self._summary, self._run = summary, summary.run

    def _kept(self, role: Role) -> list[Floats] | None:
        """Return a statistic's values for each chain's kept draws."""
        chains = statistic(self._run.recording, role)
        return chains and [own[kept] for own, kept in zip(chains, self._run.kept, strict=False)]

    @once
    def diverged(self) -> Kept | None:
        """The kept iterations of each chain that diverged."""
        flags = self._kept(Role.DIVERGENCE)
        pairs = zip(flags or (), self._run.kept, strict=False)
        return [kept[own == 1] for own, kept in pairs] if flags else None

    @property
    def divergences(self) -> int | None:
        """The number of kept draws that diverged."""
        return None if self.diverged is None else sum(map(len, self.diverged))

    @property
    def has_many_divergences(self) -> bool:
        """Whether more draws diverged than the stray few that sound runs have."""
        return (self.divergences or 0) > _STRAY_SHARE * self._run.count

    @once
    def _energies(self) -> list[Floats] | None:
        # Without a sign of Hamiltonian dynamics, an "energy" is only minus the log density.
        signs = (columns_with(self._run.recording, role) for role in (Role.DIVERGENCE, Role.STEPS))
        return self._kept(Role.ENERGY) if any(signs) else None

    @once
    def bfmi(self) -> float | None:
        """The lowest chain's E-BFMI: the mean squared change in energy, over its variance."""
        chains = (own[np.isfinite(own)] for own in self._energies or ())
        usable = [own for own in chains if len(own) >= SHORTEST_CHAIN and np.ptp(own)]
        return min((float(np.mean(np.diff(own) ** 2) / own.var()) for own in usable), default=None)

    @once
    def depth(self) -> Depth | None:
        """How often the trees reached the limit of depth."""
        limit, reached = self._run.recording.max_tree_depth, self._kept(Role.AT_DEPTH_LIMIT)
        if not reached:
            depths, steps = self._kept(Role.TREE_DEPTH), self._kept(Role.STEPS)
            if not depths and steps:
                # A tree of depth d has up to 2^d - 1 steps, so only a full one counts as that deep.
                depths = [np.floor(np.log2(own + 1)) for own in steps]
            if not depths:
                return None
            limit = limit or self._apparent_limit(np.concatenate(depths), steps)
            reached = [(own >= limit).astype(np.float64) for own in depths]
        highest = max(float(np.mean(own == 1)) for own in reached if len(own))
        return Depth(float(np.mean(np.concatenate(reached) == 1)), highest, limit)

    @property
    def has_low_limit(self) -> bool:
        """Whether the limit of tree depth was set below the default."""
        depths = self._kept(Role.TREE_DEPTH)
        deepest = np.nanmax(np.concatenate(depths), initial=0) if depths else _DEFAULT_DEPTH
        return bool(((self.depth and self.depth.limit) or deepest) < _DEFAULT_DEPTH)

    def _apparent_limit(self, depths: Floats, steps: list[Floats] | None) -> int:
        """Return the limit of tree depth, for a source that does not state it.

        Trees that all have one depth are common in an easy posterior. If the chains are slow
        nonetheless, those trees cannot have stopped by turning back, and so that is the limit.
        """
        deepest = int(np.nanmax(depths, initial=0))
        is_full = np.concatenate(steps) == 2**deepest - 1 if steps else depths == deepest
        ess = self._summary.mixing.ess_bulk
        # In a compound step, only the variables of the other kernels may be slow.
        is_continuous = self._summary.distinct_counts > SHORTEST_CHAIN
        is_slow = (ess[is_continuous] < _SLOW_FOR_NUTS * len(self._summary.draws)).any()
        is_cut = is_slow and deepest > 0 and is_full.mean() > 1 - NOTABLE_SHARE
        return deepest if is_cut else max(deepest, _DEFAULT_DEPTH)

    # The causes.

    def divergence_cause(self, slow: Flags) -> Cause | None:
        """Describe any divergences. `slow` flags the variables that mix poorly.

        They are blamed if they are too many for a sound run, or if their place is a variable that
        mixes poorly.
        """
        from scipy.special import pdtrc

        count, draws = self.divergences, self._run.count
        if not count:
            return None
        if count > draws / 2:
            return Cause(
                "divergences",
                "fail",
                "the sampler diverges almost everywhere",
                f"{count:,} of {draws:,} transitions diverged.",
                "Check that the step size was adapted, that every bound is declared, and that "
                "every parameter has a proper prior.",
                undermines=False,
            )
        gathering = self._gathering()
        # A sampler that is turned back at a funnel's neck may diverge from anywhere above it.
        place = gathering or (self._slow_scale(slow) if self.has_many_divergences else None)
        are_many = pdtrc(count - 1, _TOLERABLE_SHARE * draws) < BY_CHANCE
        explain = self.has_many_divergences and place is not None and bool(slow[place[0]])
        diverged = f"{count:,} of {draws:,} transitions diverged"
        if not are_many and not explain:
            evidence = "That is too few to explain the poor mixing." if slow.any() else ""
            remedy = "A target acceptance rate of 0.95 or more usually prevents that."
            return Cause("divergences", None, diverged, evidence, remedy, undermines=False)
        finding = "the sampler diverges, so it may miss a part of the posterior"
        evidence = f"{diverged}, mostly there" if gathering else diverged
        evidence += (
            f", and E-BFMI is {self.bfmi:.2f}." if self.bfmi and self.bfmi < _LOW_BFMI else "."
        )
        remedy = (
            "Raise the target acceptance rate to 0.95 or more. If they remain, look for a missing "
            "bound or prior, or reparametrise."
        )
        columns: tuple[int, ...] = ()
        if place:
            (column, side), (partner, narrowing) = place, self._partner(place[0])
            size, columns = "small" if side < 0 else "large", (column, *partner)
            finding = f"the sampler cannot reach {size} values of {self._run.names[column]}"
            if side < 0 and narrowing > _NARROWING:
                evidence += " This is the mark of a funnel."
                remedy = (
                    "Write the model in a non-centred form. If it has one, raise the target "
                    "acceptance rate."
                )
            elif side > 0 and narrowing < -_NARROWING:
                # A centred model narrows at a large precision, and a non-centred one at a large sd.
                remedy = (
                    "Raise the target acceptance rate to 0.95 or more. If they remain, change "
                    "between the centred and the non-centred form of the model."
                )
        return Cause("divergences", "fail", finding, evidence, remedy, columns, undermines=False)

    def energy_cause(self, *, mixes_poorly: bool) -> Cause | None:
        """Describe a low E-BFMI. It is blamed if it is very low, or if the run mixes poorly."""
        if self.bfmi is None or self.bfmi >= _LOW_BFMI:
            return None
        evidence = f"E-BFMI is {self.bfmi:.2f}, where {_LOW_BFMI} is needed"
        columns: tuple[int, ...] = ()
        if (column := self._follows_energy()) is not None:
            evidence += f", and the energy follows {self._run.names[column]}"
            columns = (column, *self._partner(column)[0])
        return Cause(
            "low-bfmi",
            "fail" if mixes_poorly or self.bfmi < _VERY_LOW_BFMI else None,
            "the sampler explores the posterior's tails too slowly",
            f"{evidence}.",
            "Reparametrise the model: a scale parameter usually needs a non-centred form.",
            columns,
            undermines=False,
        )

    def depth_cause(self, slow: Flags) -> Cause | None:
        """Describe trees that are cut short. They are blamed if most are, and the run is slow."""
        if self.depth is None or (share := self.depth.share) < NOTABLE_SHARE:
            return None
        limit = f"the limit of tree depth{f', {self.depth.limit}' if self.depth.limit else ''}"
        reached, summary = f"{percent(share, 1)} of the draws reached {limit}", self._summary
        remedy = "Raise that limit, or put the parameters on like scales and decorrelate them."
        ess, column = summary.lowest_ess()
        is_slow = slow.any() and ess < _SLOW_FOR_NUTS * self._run.count
        if not is_slow or self.depth.highest_share < 1 / 2:
            evidence = "That costs time, but does not make the draws wrong."
            return Cause("tree-depth", None, reached, evidence, "", undermines=False)
        evidence = f"{reached}, and {self._run.names[column]} has an ESS of {ess:,.0f}."
        finding = "the sampler's trajectories are cut short"
        return Cause("tree-depth", "fail", finding, evidence, remedy, (column,), undermines=False)

    # Where a fault lies.

    def _gathering(self) -> tuple[int, int] | None:
        """Return the variable at whose low end (-1) or high end (1) the divergences gather."""
        from scipy.special import ndtri

        summary, where = self._summary, self.diverged or []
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

    def _slow_scale(self, slow: Flags) -> tuple[int, int] | None:
        """Return a slow variable that sets another's spread, and the end where that narrows."""
        candidates = [column for column in self._scores[0] if slow[column]][:_MOST_SCALES]
        narrowings = {column: self._partner(column)[1] for column in candidates}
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

    def _partner(self, column: int) -> tuple[tuple[int, ...], float]:
        """Return any other variable whose spread depends most on this one, and how strongly."""
        columns, scores = self._scores
        if len(columns) < 2:
            return (), 0.0
        own = self._summary.ranked_chains(np.array([column])).scores().ravel()
        correlations = np.where(np.equal(columns, column), 0, _correlations(np.abs(scores), own))
        best = int(np.where(np.equal(columns, column), -1, np.abs(correlations)).argmax())
        return (columns[best],), float(correlations[best])

    def _follows_energy(self) -> int | None:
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
