"""The arrays of a sampler's statistics, lined up with the draws and their warm-up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.statistics import Role, role_of

# A statistic has a value for each kernel of a compound step. No sampler has this many.
_MOST_KERNELS = 10_000


class SampleStats(NamedTuple):
    """The statistics of the kept draws, and those of the warm-up."""

    kept: Sequence[NamedArray] = ()
    warmup: Sequence[NamedArray] = ()

    def fitted_to(self, chains: int, draws: int, warmup_draws: int) -> "SampleStats":
        """Return those statistics that have a number for each of these draws.

        An array with several numbers for each draw, such as a gradient, counts only if it has a
        role.
        """
        numeric = [
            one
            for one in self.kept
            if one.kind in "biuf" and not one.is_coordinate and one.chains == chains
            if not one.inner or (role_of(one.name) and 0 < one.width <= _MOST_KERNELS)
        ]
        kept, warmup = [one for one in numeric if one.draws == draws], list(self.warmup)
        # ArviZ leaves CmdStanPy's warm-up at the start of these, even if it drops that of the
        # draws.
        if not warmup and (lead := _leading_warmup(numeric, draws, warmup_draws)):
            longer = [one for one in numeric if one.draws == lead + draws]
            kept += [one.some_draws(lead, lead + draws) for one in longer]
            warmup = [one.some_draws(0, lead) for one in longer]
        return SampleStats(kept, warmup)

    def left_out(self, fitted: "SampleStats") -> list[str]:
        """Return the names of the statistics that have a role, but are not among those `fitted`."""
        used = {one.name for one in fitted.kept}
        return [
            one.name
            for one in self.kept
            if role_of(one.name) and one.name not in used and not one.is_coordinate
        ]


def _leading_warmup(statistics: Sequence[NamedArray], draws: int, warmup_draws: int) -> int:
    """Return the number of warm-up draws with which the statistics begin.

    They show it by being as long as the saved warm-up and the draws together, or by a step size
    that changes for the last time just where the draws would start.
    """
    lead = max((one.draws for one in statistics), default=0) - draws
    if lead <= 0 or lead == warmup_draws:
        return max(lead, 0)
    for one in statistics:
        if role_of(one.name) is Role.STEP_SIZE and one.draws == lead + draws and draws:
            sizes = one.read(range(1), np.arange(lead - 1, one.draws), np.array([0])).ravel()
            return lead if sizes[0] != sizes[1] and not np.ptp(sizes[1:]) else 0
    return 0
