"""Every option of the diagnostics, with its type, its default and its help.

The command line is built from these, and so is the list of options in each function's docstring.
The functions spell out their signatures, for the sake of editors and type checkers, and a test
holds them to this file.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Group = TypeVar("Group")


class Option(NamedTuple):
    """A Python keyword, which is also a flag with hyphens for its underscores."""

    name: str
    # Its type on the command line, or None if only Python takes it.
    kind: Any
    default: Any
    # What stands for its value in --help, and the heading under which it is listed there.
    metavar: str
    panel: str
    help: str


def _panel(title: str) -> Callable[..., Option]:
    def option(name: str, metavar: str, help: str, kind: Any = str, default: Any = None) -> Option:
        return Option(name, kind, default, metavar, title, help)

    return option


_variables, _draws, _bounds, _gates, _race, _stages, _work = map(
    _panel, ("Variables", "Draws", "Bounds", "Gates", "Race", "Stages", "Computing")
)
_SEVERAL = list[str]

_CHOOSING = (
    _variables("var", "NAME", "Use only these: one or more names, elements or globs.", _SEVERAL),
    _variables("exclude", "NAME", "Leave these variables out.", _SEVERAL),
    _variables("log", "NAME", "Take the logarithm of these positive variables.", _SEVERAL),
    _variables(
        "relabel",
        "KEY,OTHER",
        "Order a mixture's components by the first of these arrays in each draw; the rest follow.",
        _SEVERAL,
    ),
)
READING = (
    _variables("group", "NAME", "The ArviZ group to read, if not the posterior."),
    _variables("index_from", "0|1", "The number of an array's first element; by default 1.", int),
    _draws(
        "convention", "NAME|plain", "The sampler that wrote the draws, or plain for no guesses."
    ),
    _draws("interleaved", "N", "The number of chains through which the rows cycle.", int),
    _draws(
        "superchains",
        "K",
        "The number of equal, consecutive groups of chains that each share a start.",
        int,
    ),
    _draws("repeats", "COLUMN", "A column that counts how often each row was drawn."),
    _draws(
        "axes", "AXES", "The leading axes of unlabelled arrays: chain,draw or draw,chain or draw."
    ),
)
_REF_AXES = _draws("ref_axes", "AXES", "Other axes for the reference.")
_EXCLUDE_CHAIN = _draws(
    "exclude_chain", "N", "Leave these chains out, by their numbers in the reports.", _SEVERAL
)
_STANDARDIZE = _variables(
    "standardize", "", "Measure each variable in standard deviations.", bool, False
)
_RANK_NORMALIZE = _variables(
    "rank_normalize",
    "",
    "Measure each variable in normal scores, free of units and heavy tails.",
    bool,
    False,
)
_BURN_IN = _draws(
    "burn_in", "N", "Draws, or a share like 50%, to drop after any marked warm-up.", str, 0
)
_REF_BURN_IN = _draws("ref_burn_in", "N", "Draws, or a share, to drop from the reference.", str, 0)
_LOG_WEIGHTS = _draws(
    "log_weights",
    "COLUMN",
    "The logarithms of importance weights. A known sampler's are found unasked.",
)
_WEIGHTS = (
    _draws("weights", "COLUMN", "A column of importance weights, or in Python an array."),
    _LOG_WEIGHTS,
)
_MAX_SAMPLES = _draws("max_samples", "N", "The most draws in each half of a run.", int, 5000)
_CI_PROB = _bounds("ci_prob", "P", "The probability of each interval.", float, 0.95)
_TOLERANCE = _gates(
    "tolerance",
    "X",
    "Pass only if W2² is shown to be within this, or a share of the total variance like 5%.",
)
_JUDGE = _gates(
    "judge",
    "bounds|estimate",
    "Hold the tolerance against the bounds, or the estimate.",
    str,
    "bounds",
)
_TOLERANCE_EACH = _gates(
    "tolerance_each",
    "X",
    "Pass only if each variable's own W2² is within this, or a share of its variance like 10%.",
)
_JOBS = _work("jobs", "N", "The number of threads; by default, all usable cores.", int)
_SOLVING = (
    _JOBS,
    _work("scheduler", "ADDRESS", "Solve on the Dask cluster at this address."),
    _work("executor", "", "Solve on this `concurrent.futures.Executor`.", None),
)
_WITH_A_REFERENCE = (*_CHOOSING, _STANDARDIZE, _RANK_NORMALIZE, *READING, _REF_AXES)
_TRACE = (
    _draws("every", "N|auto", "The step between the iterations that are evaluated.", str, "auto"),
    _draws(
        "window", "N|auto", "The draws to pool from each chain, if chains are few.", str, "auto"
    ),
    _draws(
        "stationary",
        "FIRST:LAST",
        "The iterations, from 0, that count as converged; by default found from the trace.",
    ),
    _MAX_SAMPLES._replace(help="The most points in a solve for the bounds."),
    _bounds(
        "method",
        "METHOD",
        "time-averaged for widely spread starts, split for any starts, or auto.",
        str,
        "auto",
    ),
)

CHECK = (
    *_CHOOSING,
    *READING,
    _EXCLUDE_CHAIN,
    _BURN_IN,
    _LOG_WEIGHTS._replace(help="For a fit, the column that holds log p − log q."),
    _gates("min_ess", "N", "The bulk and tail ESS that a pass needs.", float, 400),
    _TOLERANCE_EACH._replace(
        default="10%",
        help="For a fit, the W2² by which a parameter may be off, or a share of its variance.",
    ),
    _CI_PROB,
    _JOBS,
)
COMPARE = (
    *_WITH_A_REFERENCE,
    _BURN_IN,
    _REF_BURN_IN._replace(default=None, help="Another burn-in for the reference."),
    _draws("thin", "N|auto", "Keep every Nth draw; auto evens out the runs' mixing.", str, "auto"),
    _draws("ref_thin", "N|auto", "Another thinning for the reference."),
    _MAX_SAMPLES,
    *_WEIGHTS,
    _CI_PROB,
    _bounds(
        "variance",
        "METHOD",
        "The source of the bounds' errors: potentials, or jackknife for independent draws.",
        str,
        "potentials",
    ),
    _TOLERANCE,
    _JUDGE,
    _TOLERANCE_EACH,
    _gates(
        "tolerance_any",
        "X",
        "Pass only if no variable, and no linear combination, is off by more than this share of "
        "its own variance, like 10%.",
    ),
    *_SOLVING,
)
BIAS = (
    *COMPARE,
    _draws("coupled", "", "The runs share random numbers, draw by draw.", bool, False),
    _gates("expect_same", "", "Fail on evidence of any difference.", bool, False),
)
VERIFY = (
    _stages("draws", "N", "The first number of draws to ask for.", int, 1000),
    _stages("max_draws", "N", "The largest number of draws to ask for.", int, 256_000),
    _stages("seed", "N", "The first seed. Each further run has the next one.", int, 1),
    _stages(
        "detect", "X", "The error in any mean or sd, in sds, that a pass must rule out.", float, 0.1
    ),
    _stages("timeout", "S", "The most seconds that each run of a command may take.", float),
    *_CHOOSING,
    *READING,
    _REF_AXES,
    _BURN_IN,
    _REF_BURN_IN,
    *_WEIGHTS,
    *_SOLVING,
)
CONVERGE = (
    *_WITH_A_REFERENCE,
    _EXCLUDE_CHAIN,
    _BURN_IN._replace(help="Draws, or a share, to leave out from the start, warm-up included."),
    _draws("reference", "SOURCE", "Draws from the target, in place of the end of the chains."),
    *_TRACE,
    _CI_PROB,
    _TOLERANCE,
    _JUDGE,
    *_SOLVING,
)
RACE = (
    _race(
        "by",
        "accuracy|mixing",
        "Rank by the accuracy of a chain's draws so far, or by the mixing of the chains' law.",
        str,
        "accuracy",
    ),
    _race("tolerance", "X", "The error to come within: a share, or a W2².", str, "1%"),
    _race("tolerance_each", "X", "The error for the worst parameter, in place of the average."),
    _race(
        "cost",
        "COST",
        "auto, 2*auto, draws, a statistic's name or a number for each draw; or one for each run, "
        "which in Python is a list or a dict by the runs' names.",
        str,
        "auto",
    ),
    *_WITH_A_REFERENCE,
    _BURN_IN._replace(
        help="Draws, or a share, that are paid for but not used; or one for each run, as for cost."
    ),
    _REF_BURN_IN,
    *_TRACE,
    _CI_PROB,
    *_SOLVING,
)
COUPLING = (
    _draws(
        "lag",
        "L",
        "Draw t + L of the first run is paired with draw t of the second.",
        int,
        inspect.Parameter.empty,
    ),
    _draws("aligned", "", "The first run was saved without its first L draws.", bool, False),
    *_CHOOSING,
    _STANDARDIZE,
    *READING,
    _bounds("p", "P", "The order of the distance, from 1.", float, 2),
    _CI_PROB,
)
INSPECT = (*_CHOOSING, _STANDARDIZE, *READING, _EXCLUDE_CHAIN, _JOBS)
DEMO = (_CI_PROB, *_SOLVING)
# Every command accepts these, so that a script can pass one set of options to any of them.
UNIVERSAL = (_CI_PROB, *_SOLVING)


def documenting(options: Sequence[Option]) -> Callable[[Function], Function]:
    """Return a decorator that adds the options to the end of Args in a function's docstring."""
    lines = (
        textwrap.fill(
            f"{one.name}: {one.help}", 92, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for one in options
    )
    listed = "\n".join(lines)

    def document(function: Function) -> Function:
        text = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = text.replace("\n\nReturns:", f"\n{listed}\n\nReturns:", 1)
        return function

    return document


def gathered(group: Callable[..., Group], arguments: Mapping[str, Any]) -> Group:
    """Return a dataclass of options, filled from those of a function's arguments that it names."""
    names = {one.name for one in fields(group)}  # type: ignore[arg-type]
    return group(**{name: value for name, value in arguments.items() if name in names})
