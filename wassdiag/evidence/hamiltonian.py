"""What a Hamiltonian sampler's own statistics say: divergences, energy and tree depth."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats
from wassdiag.measures.run import Kept
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.readers.statistics import Role, columns_with, statistic
from wassdiag.workers import once

# Sound runs that mix well often have a stray divergence or two in 4000 draws.
_STRAY_SHARE = 0.001
# Below this E-BFMI, Betancourt (2017) and CmdStan advise caution.
LOW_BFMI = 0.3
# Below this one, RStan warns.
VERY_LOW_BFMI = 0.2
# This is the limit of tree depth in Stan, PyMC, nutpie, NumPyro, BlackJAX and Turing.
_DEFAULT_DEPTH = 10
# NUTS that finishes its trees gives a fifth of an effective draw for each draw, or more. Below this
# share, trees that are cut short can explain the ESS.
SLOW_FOR_NUTS = 0.1


class Depth(NamedTuple):
    """The share of draws at the limit of tree depth, in all and in the worst chain."""

    share: float
    highest_share: float
    limit: int | None
    # Whether the source gives the limit, or flags the draws that reached it.
    is_recorded: bool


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

    @property
    def acceptance(self) -> float | None:
        """The mean acceptance rate of the median chain."""
        rates = [own[(own >= 0) & (own <= 1)] for own in self._kept(Role.ACCEPTANCE) or ()]
        by_chain = [own.mean() for own in rates if len(own)]
        return float(np.median(by_chain)) if by_chain else None

    @once
    def _energies(self) -> list[Floats] | None:
        # Without a sign of Hamiltonian dynamics, an "energy" is only minus the log density.
        signs = (columns_with(self._run.recording, role) for role in (Role.DIVERGENCE, Role.STEPS))
        return self._kept(Role.ENERGY) if any(signs) else None

    @property
    def has_energies(self) -> bool:
        """Whether the Hamiltonian energy was saved."""
        return self._energies is not None

    @once
    def bfmi_by_chain(self) -> Floats:
        """Each chain's E-BFMI, or NaN: the mean squared change in energy, over its variance."""
        found = np.full(len(self._run.kept), np.nan)
        for chain, energies in enumerate(self._energies or ()):
            own = energies[np.abs(energies) < LARGEST_VALUE]
            if len(own) >= SHORTEST_CHAIN and np.ptp(own):
                found[chain] = np.mean(np.diff(own) ** 2) / own.var()
        return found

    @property
    def bfmi(self) -> float | None:
        """The lowest chain's E-BFMI."""
        return None if np.isnan(self.bfmi_by_chain).all() else float(np.nanmin(self.bfmi_by_chain))

    @property
    def low_bfmi(self) -> float | None:
        """The lowest chain's E-BFMI, if it is low enough to be quoted beside divergences."""
        return self.bfmi if self.bfmi and self.bfmi < LOW_BFMI else None

    @property
    def chains_with_low_bfmi(self) -> list[int]:
        """The chains whose E-BFMI is low, unless most are, which is then the fault of the model."""
        low = np.flatnonzero(self.bfmi_by_chain < LOW_BFMI).tolist()
        return low if 2 * len(low) < self._run.chains else []

    @property
    def chain_that_diverged(self) -> list[int]:
        """The chain that has all of several divergences, if one does."""
        chains = [chain for chain, own in enumerate(self.diverged or ()) if len(own)]
        return chains if len(chains) == 1 < min(self._run.chains, self.divergences or 0) else []

    @once
    def has_fixed_steps(self) -> bool:
        """Whether the sampler is plain Hamiltonian Monte Carlo, which has no tree.

        NUTS that is always cut short takes equal steps too, so anything that shows a tree counts.
        """
        recording, steps = self._run.recording, self._kept(Role.STEPS)
        if not steps or any(np.ptp(own) for own in steps if len(own)) or recording.max_tree_depth:
            return False
        # A full tree has one step less than a power of two.
        if (np.log2(np.concatenate(steps) + 1) % 1).all():
            return True
        if reached := self._kept(Role.AT_DEPTH_LIMIT):
            return not any((own == 1).any() for own in reached)
        # ArviZ works out a depth from any of NumPyro's counts of steps.
        return recording.library == "numpyro" or not self._kept(Role.TREE_DEPTH)

    @once
    def depth(self) -> Depth | None:
        """How often the trees reached the limit of depth."""
        limit, reached = self._run.recording.max_tree_depth, self._kept(Role.AT_DEPTH_LIMIT)
        depths, steps = self._kept(Role.TREE_DEPTH), self._kept(Role.STEPS)
        is_recorded = bool(limit or reached)
        if self.has_fixed_steps or not (reached or depths or steps):
            return None
        if reached and depths and not limit:
            flagged = np.concatenate(depths)[np.concatenate(reached) == 1]
            limit = int(np.nanmax(flagged, initial=0)) or None
        if not reached:
            # A tree of depth d has up to 2^d - 1 steps, so only a full one counts as that deep.
            depths = depths or [np.floor(np.log2(own + 1)) for own in steps or ()]
            limit = limit or self._apparent_limit(np.concatenate(depths), steps)
            reached = [(own >= (limit or np.inf)).astype(np.float64) for own in depths]
        highest = max(float(np.mean(own == 1)) for own in reached if len(own))
        return Depth(float(np.mean(np.concatenate(reached) == 1)), highest, limit, is_recorded)

    @property
    def lacks_depth(self) -> bool:
        """Whether the sampler may have trees, and saved nothing about them."""
        return not self.depth and not self.has_fixed_steps

    @property
    def has_low_limit(self) -> bool:
        """Whether the limit of tree depth was set below the default."""
        return bool(self.depth and (self.depth.limit or _DEFAULT_DEPTH) < _DEFAULT_DEPTH)

    def _apparent_limit(self, depths: Floats, steps: list[Floats] | None) -> int | None:
        """Return any depth that looks like the limit, for a source that does not state one.

        That is the deepest tree's, if it is the usual limit. Trees that all have some other depth
        are common in an easy posterior. But if the chains are slow nonetheless, those trees cannot
        have stopped by turning back.
        """
        deepest = int(np.nanmax(depths, initial=0))
        is_full = np.concatenate(steps) == 2**deepest - 1 if steps else depths == deepest
        ess = self._summary.mixing.ess_bulk
        # In a compound step, only the variables of the other kernels may be slow.
        is_continuous = self._summary.distinct_counts > SHORTEST_CHAIN
        is_slow = (ess[is_continuous] < SLOW_FOR_NUTS * len(self._summary.draws)).any()
        is_cut = is_slow and deepest > 0 and is_full.mean() > 1 - NOTABLE_SHARE
        return deepest if is_cut or deepest == _DEFAULT_DEPTH else None
