"""What the terms of a report mean, for a reader who has not seen the manual."""

from collections.abc import Sequence

from wassdiag.results.base import Result

_DISTANCE = {
    "W2²": "The squared Wasserstein distance: the least mean squared move that turns one "
    "distribution into the other. Shifting one variable by δ gives δ².",
    "scale": "The total variance, which is the W2² of a single point at the mean. 1% of it is a "
    "shift of 0.1 standard deviations (sd) in every variable.",
    "estimate": "Aims at W2² itself. With many variables it can miss a difference in joint shape.",
    "L, U, V": "Papp and Sherlock's lower and upper bounds on W2². The upper ones can be far too "
    "high. The tractable bound is a tighter lower one.",
    "plug-in": "The distance between the samples themselves, which noise inflates.",
}
_COMPARISON = {
    "means, spreads, correlations, shape": "The parts that add up to the estimate. Shape is what "
    "remains: skew, tails, bends and modes.",
    "shift, sd ratio": "A variable's mean less the reference's, in the reference's sd; and its sd "
    "over the reference's.",
    "unit-free": "W2² as a share of the variance, after each variable is mapped to make the "
    "reference normal. From 10% a fit is badly off. With >, many draws lie beyond its range.",
    "worst combination": "The weighted sum of variables that is furthest off by its variance.",
    "(90%)": "A run's median, and the interval that holds 90% of the draws.",
}
_MIXING = {"ESS": "The effective sample size: how many independent draws a run is worth."}
_KEYS = {
    "bias": _DISTANCE | _COMPARISON | _MIXING,
    "compare": _DISTANCE | _COMPARISON | _MIXING,
    "verify": {
        "stage": "One run of the sampler. A difference counts only if the next run shows it too.",
        "error at most": "The largest error in any variable's mean or sd that the run allows.",
    }
    | _DISTANCE
    | _COMPARISON
    | _MIXING,
    "check": _MIXING
    | {
        "bulk, tail": "The ESS for the middle of the distribution, and for its 5% and 95% points.",
        "R-hat": "Near 1 if the chains agree. Above 1.01 is a reason for doubt.",
        "MCSE": "The Monte Carlo standard error of the mean.",
        "divergence": "A step of Hamiltonian Monte Carlo that failed where the posterior bends "
        "sharply.",
        "E-BFMI": "How freely the sampler moves between levels of energy. Below 0.3 is too slow.",
        "rank plot": "How each chain's draws rank among those of all. It is flat if they agree.",
        "shift, ratio": "For a fit: a variable's mean less the posterior's, in the posterior's sd; "
        "and its sd over the posterior's.",
        "Pareto k": "How heavy the tail of a fit's importance weights is. Above 0.7 they cannot be "
        "trusted. It does not say how good the fit is.",
    },
    "converge": _DISTANCE
    | {
        "transient": "The stretch in which the chains have not yet forgotten their start.",
        "R-hat, ESS": "R-hat is near 1 if the chains agree, and the ESS counts the independent "
        "draws that they are worth. The usual limits are 1.01 and 400.",
        "window": "With few chains, neighbouring draws are pooled, which limits the resolution.",
    },
    "coupling": {
        "upper bound": "On the Wasserstein distance to stationarity, not its square, from pairs of "
        "chains that share random numbers at a lag."
    },
    "race": {
        "error": "The squared Wasserstein distance to the reference, as a share of the variance. "
        "1% is a shift of 0.1 standard deviations. By accuracy it is of one chain's draws so far, "
        "for each variable after a map that makes the reference normal. By mixing it is of all "
        "chains at one iteration.",
        "floor": "The error that more draws will not remove: the sampler's bias.",
        "projection": "Where the error would meet the tolerance if it fell on as it does.",
        "U, L": "Papp and Sherlock's upper and lower bounds, which hold in expectation.",
    },
    "inspect": _MIXING | {"R-hat": "Near 1 if the chains agree. Above 1.01 is a reason for doubt."},
}


def key_for(results: Sequence[Result]) -> dict[str, str]:
    return {term: text for result in results for term, text in _KEYS[result.command].items()}
