"""The chains of `converge`, with the draws that stand for their stationary distribution."""

from dataclasses import dataclass
from functools import cached_property

from wassdiag.arrays import Floats, doubled, variances
from wassdiag.errors import InputError
from wassdiag.measures.run import standard_units
from wassdiag.measures.usable_draws import FEWEST_POINTS, Side
from wassdiag.measures.windows import Windows


@dataclass(frozen=True, eq=False)
class Target:
    """The reference if there is one, or else the end of the chains."""

    windows: Windows
    reference: Side | None
    variances: Floats

    @property
    def scale(self) -> float:
        return float(self.variances.sum())

    @cached_property
    def cloud(self) -> Floats:
        if self.reference:
            return doubled(self.reference.spread_out(self.windows.chains * self.windows.width))
        return self.windows.cloud(self.windows.last)

    def standardized(self) -> "Target":
        units = standard_units(self.variances)
        return Target(
            self.windows.in_units(units),
            self.reference.in_units(units) if self.reference else None,
            self.variances / units**2,
        )

    def for_split(self) -> "Target":
        """With an even number of chains."""
        windows = self.windows
        if not can_split(windows):
            raise InputError(
                f"{windows.run.source} has too few chains to split into two clouds of "
                f"{FEWEST_POINTS} points. Run more chains, or use --method time-averaged."
            )
        if windows.chains % 2:
            return open_target(windows.with_chains(windows.chains - 1), self.reference)
        return self


def can_split(windows: Windows) -> bool:
    return windows.chains // 2 * windows.width >= FEWEST_POINTS


def open_target(windows: Windows, reference: Side | None) -> Target:
    if reference:
        return Target(_fit_chains(windows, reference), reference, variances(reference.survey))
    if windows.width > 1:
        # One window of a few chains would give too noisy a scale.
        last_quarter = windows.stretch(windows.first + 3 * windows.span // 4)
        return Target(windows, None, variances(last_quarter.survey))
    return Target(windows, None, variances(windows.cloud(windows.last)))


def _fit_chains(windows: Windows, reference: Side) -> Windows:
    """As many chains as the reference has draws for."""
    chains = min(windows.chains, sum(map(len, reference.kept)) // windows.width)
    if chains * windows.width < FEWEST_POINTS:
        raise InputError(
            f"{reference.run.source} has too few draws for a window of {windows.width}. "
            "Give more, or lower --window."
        )
    return windows.with_chains(chains)
