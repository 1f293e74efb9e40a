"""The small summaries from which a comparison is drawn. They hold no draws, and are not in JSON."""

from typing import NamedTuple


class Curve(NamedTuple):
    """A density at even steps, or the probabilities of a discrete variable's values."""

    at: tuple[float, ...]
    heights: tuple[float, ...]


class Overlay(NamedTuple):
    """One variable in both runs."""

    variable: str
    is_discrete: bool
    reference: Curve
    approximation: Curve
    # The ends of a region in which the runs' shares of draws differ.
    shaded: tuple[float, float] | None = None


class Surface(NamedTuple):
    """For each point of a grid, the mass that lies at higher densities: rows of y, columns of x."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    enclosed: tuple[tuple[float, ...], ...]


class PairOverlay(NamedTuple):
    variables: tuple[str, str]
    reference: Surface
    approximation: Surface


class Sketch(NamedTuple):
    """The worst variables, the worst pair, and the worst combination if it differs."""

    variables: tuple[Overlay, ...] = ()
    pair: PairOverlay | None = None
    combination: Overlay | None = None
