"""The facts that several findings share. Like findings, they hold no sentences of a report."""

from typing import Literal, NamedTuple

Terms = Literal["values", "logs", "residuals", "steps", "bends"]


class Aspect(NamedTuple):
    """A property, such as the spread, of a variable or of a combination of variables."""

    kind: str
    of: str

    def __str__(self) -> str:
        return f"the {self.kind} of {self.of}"


class DrawsNeeded(NamedTuple):
    """The draws after warm-up that each chain needs in all, and those that it has."""

    needed: int
    present: int
    # Whether the ESS from which it was found is itself a guess.
    is_rough: bool


class Tally(NamedTuple):
    """The transitions that diverged among all the kept draws. A report has no other count."""

    diverged: int
    draws: int
    # The number of the chain that has them all, if one does.
    chain: int | None


class Controls(NamedTuple):
    """What a library's users write in order to follow a remedy. Each sampler's file has its own.

    The defaults are for an unknown library, and an empty one is left unsaid.
    """

    library: str = ""
    # The names of two settings of NUTS.
    target: str = "the target acceptance rate"
    depth: str = "the limit of tree depth"
    # What gives a dense mass matrix, sets the chains' starts, and saves the sampler's statistics.
    dense: str = ""
    start: str = ""
    statistics: str = ""
    # A sentence on how to have the library non-centre {array}, whose sd is {scale}.
    non_centring: str = ""
    # What keeps an array in increasing order.
    ordering: str = ""
    # For a fit: a sentence on how to get its log densities, what keeps Pathfinder from resampling,
    # and what gives the densities more digits.
    densities: str = ""
    unresampled: str = ""
    digits: str = ""


class Setup(NamedTuple):
    """How a run was sampled, as far as its source says. A remedy must not repeat any of it."""

    controls: Controls = Controls()
    is_hamiltonian: bool = False
    # The target acceptance rate, and the rate that a typical chain had.
    target: float | None = None
    acceptance: float | None = None
    is_dense: bool = False
    thin: int = 1
    # What a Hamiltonian sampler could have saved and did not: its energy, or its tree depth.
    unsaved: tuple[str, ...] = ()


class Funnel(NamedTuple):
    """An array whose spread follows a scale parameter."""

    scale: str
    # The array's name, and that of the part which narrows, such as beta[:,2].
    array: str
    part: str
    # What has that spread: the elements, their logs, their residuals about a regression, the steps
    # from one to the next, or the changes in those steps.
    terms: Terms
    # How the spread follows from the scale, as in "1 / sqrt({})" for a precision.
    sd: str
    # The end of the scale at which the array is narrow: -1 for the low end, and 1 for the high.
    neck: int
    # If not, the array is non-centred, and the data are so strong that it should be centred.
    is_centred: bool
    # Whether the elements lie about zero, so that they need no mean of their own.
    is_about_zero: bool
    # An array with a further scale for each element, as in the horseshoe prior.
    local: str | None = None
    # Whether every draw is above zero, so that the prior may be a beta or a gamma law.
    is_positive: bool = False


class Mode(NamedTuple):
    """Some chains that stay together, with the median of one variable and their log density."""

    chains: tuple[int, ...]
    value: float
    log_density: float | None
