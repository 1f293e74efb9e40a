"""Two runs side by side, as the estimate and the tests of a difference take them."""

from dataclasses import dataclass

import numpy as np

from wassdiag.arrays import Floats, Values
from wassdiag.estimators.distance.lines import LineShapes, line_shapes
from wassdiag.measures.mixing import spill_over
from wassdiag.measures.moments import Moments
from wassdiag.measures.summary import RunSummary
from wassdiag.workers import in_threads, once


@dataclass(frozen=True, eq=False)
class RunPair:
    """The summaries of a reference `x` and an approximation `y`, in the same units."""

    x: RunSummary
    y: RunSummary
    # The number of groups for the jackknife.
    groups: int
    # Whether the runs share random numbers, draw by draw.
    coupled: bool = False

    @property
    def runs(self) -> tuple[RunSummary, RunSummary]:
        """Both summaries."""
        return self.x, self.y

    @once
    def moments(self) -> tuple[Moments, Moments]:
        """Both runs' moments."""
        x, y = in_threads(lambda run: run.moments(self.groups), self.runs)
        return x, y

    @property
    def effective_count(self) -> float:
        """The lower of the runs' numbers of effective draws."""
        return min(self.x.effective_count, self.y.effective_count)

    @property
    def spill_over(self) -> float:
        """The larger `spill_over` between groups, of which there is none between whole chains."""
        shares = (
            spill_over(one.typical_time(), self.groups, one.run.count)
            for one in self.runs
            if one.run.chains % self.groups
        )
        return max(shares, default=0.0)

    @once
    def variable_shapes(self) -> LineShapes:
        """The shape part of each variable's own distance."""
        longer = max(self.runs, key=lambda one: len(one.draws))

        def measure(block: slice) -> LineShapes:
            rankings = self.x.ranking(block), self.y.ranking(block)
            return line_shapes(*rankings, self.groups, coupled=self.coupled)

        return LineShapes.stacked(in_threads(measure, longer.blocks))

    def derived(self, x: Values, y: Values) -> "RunPair":
        """Return the pair for other columns, such as combinations, given for each draw."""
        return RunPair(self.x.derived(x), self.y.derived(y), self.groups, self.coupled)

    def centred(self) -> tuple[Floats, Floats]:
        """Return both runs' draws, each less its own mean."""
        x, y = (
            np.asarray(run.draws - moments.mean)
            for run, moments in zip(self.runs, self.moments, strict=True)
        )
        return x, y
