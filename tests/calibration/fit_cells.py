"""The study's cells for `check` on a fit: Gaussian fits of known laws, with their log densities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import wassdiag
from tests.calibration.cells import share


class Fitted(NamedTuple):
    """A fit's draws and densities, with each variable's true sd over the posterior's."""

    draws: np.ndarray
    log_p: np.ndarray
    log_q: np.ndarray
    ratios: np.ndarray | None = None

    def source(self):
        return {"x": self.draws[None], "log_p__": self.log_p[None], "log_q__": self.log_q[None]}

    def as_log_weights(self):
        return {"x": self.draws[None], "r": (self.log_p - self.log_q)[None]}


def fitted(rng, log_density, means, sds, size=1000):
    """Draw from a mean-field Gaussian."""
    noise = rng.normal(size=(size, len(means)))
    return Fitted(means + sds * noise, log_density(means + sds * noise), -(noise**2).sum(1) / 2)


def gaussian(rng, d, shift=0.0, ratio=1.0, off=None, size=1000):
    """Fit a standard normal law, with the first `off` variables wrong."""
    is_off = np.arange(d) < (off or d)
    means, sds = shift * is_off, np.where(is_off, ratio, 1.0)
    return fitted(rng, lambda x: -(x**2).sum(axis=1) / 2, means, sds, size)


def one_law(rng, law, mean, sd, d=5, shift=0.0):
    """Fit one variable of this law, beside normal ones that are `shift` too high."""

    def log_density(x):
        return law.logpdf(x[:, 0]) - (x[:, 1:] ** 2).sum(axis=1) / 2

    return fitted(rng, log_density, np.r_[mean, np.full(d - 1, shift)], np.r_[sd, np.ones(d - 1)])


class TwoPeaks:
    def logpdf(self, x):
        return np.logaddexp(-((x - 0.99) ** 2) / 0.04, -((x + 0.99) ** 2) / 0.04)


def funnel(rng, d, scale):
    """The best mean-field fit of Neal's funnel."""

    def log_density(x):
        v = x[:, 0]
        return -((v / scale) ** 2 + (x[:, 1:] ** 2).sum(axis=1) * np.exp(-v) + (d - 1) * v) / 2

    variance = 1 / (1 / scale**2 + (d - 1) / 2)
    sds = np.r_[variance**0.5, np.full(d - 1, np.exp(-variance / 4))]
    return fitted(rng, log_density, np.zeros(d), sds)


def mean_field(rng, d, kind, cubic=0.0):
    """The best mean-field fit of a correlated Gaussian, whose worst sd ratio is from 0.1 to 0.5.

    `cubic` skews the posterior a little, too little to move its sds.
    """
    worst = np.exp(rng.uniform(np.log(0.1), np.log(0.5)))
    correlation = np.eye(d)
    if kind == "one pair":
        correlation[0, 1] = correlation[1, 0] = (1 - worst**2) ** 0.5
    elif kind == "all alike":
        correlation += (1 - worst**2 * (d - 1) / d) * (1 - np.eye(d))
    else:
        lags = np.abs(np.subtract.outer(np.arange(d), np.arange(d)))
        correlation = ((1 - worst**2) / (1 + worst**2)) ** (lags / 2)
    precision = np.linalg.inv(correlation)
    sds = np.diag(precision) ** -0.5

    def log_density(x):
        thin = x @ precision * sds
        return -((x @ precision) * x).sum(axis=1) / 2 + cubic * (thin**3 - 3 * thin).mean(axis=1)

    return fitted(rng, log_density, np.zeros(d), sds)._replace(ratios=sds)


class FitCell(NamedTuple):
    """Fits that are `off` by 0.5 sd or more, `near` to within 0.15 sd, or `mean-field`."""

    kind: str
    name: str
    fit: Callable
    # Whether only the difference of the two densities is given.
    by_weights: bool = False
    replicates = 100

    @property
    def table(self):
        return f"fit {self.kind}"

    def labels(self):
        return {"fit": self.name, "given": "log p - log q" if self.by_weights else "log p, log q"}

    def replicate(self, rng):
        fit = self.fit(rng)
        source, name = (fit.as_log_weights(), "r") if self.by_weights else (fit.source(), None)
        found = wassdiag.check(source, log_weights=name, jobs=1).runs[0]
        row = {"verdict": found.verdict, "d": fit.draws.shape[1], "warnings": [found.verdict]}
        if fit.ratios is not None:
            lowest = min(one.sd_ratio.value for one in found.summary)
            row["error"] = abs(lowest / fit.ratios.min() - 1)
        return row

    def summarise(self, rows):
        passes, fails = share(rows, "verdict", "pass"), share(rows, "verdict", "fail")
        if self.kind == "off":
            return {"wrong pass": passes, "fails": fails}
        if self.kind == "near":
            is_small = rows[0]["d"] <= 20
            return {"a fit's wrong fail": fails, "a near fit passes": passes if is_small else "-"}
        error = float(np.median([row["error"] for row in rows]))
        return {"a narrow fit fails": fails, "error in the worst sd": error}


_FITS = [
    *(
        ("off", f"{what}, 1 of {d}", lambda rng, d=d, how=how: gaussian(rng, d, off=1, **how))
        for d in (1, 20, 100)
        for what, how in (("0.5 sd high", {"shift": 0.5}), ("half the sd", {"ratio": 0.5}))
    ),
    ("off", "1.5 times the sd, 1 of 100", lambda rng: gaussian(rng, 100, ratio=1.5, off=1)),
    ("off", "t(2), by its best fit", lambda rng: one_law(rng, stats.t(2), 0, 1.36)),
    (
        "off",
        "the same, among 20 that are 0.1 sd off",
        lambda rng: one_law(rng, stats.t(2), 0, 1.36, 20, 0.1),
    ),
    ("off", "Cauchy, by its best fit", lambda rng: one_law(rng, stats.cauchy(), 0, 1.63)),
    (
        "off",
        "log-gamma(0.5), by Laplace",
        lambda rng: one_law(rng, stats.loggamma(0.5), -0.69, 1.41),
    ),
    ("off", "two peaks, by their moments", lambda rng: one_law(rng, TwoPeaks(), 0, 1)),
    ("off", "a funnel of 10", lambda rng: funnel(rng, 10, 1.0)),
    ("off", "a funnel of 2", lambda rng: funnel(rng, 2, 3.0)),
    *(
        ("near", f"{what}, all of {d}", lambda rng, d=d, how=how: gaussian(rng, d, **how))
        for d in (1, 20, 50, 300)
        for what, how in (
            ("0.14 sd high", {"shift": 0.14}),
            ("0.86 times the sd", {"ratio": 0.86}),
            ("1.14 times the sd", {"ratio": 1.14}),
        )
    ),
    ("near", "exact, 20 variables", lambda rng: gaussian(rng, 20)),
    ("near", "t(10), by its best fit", lambda rng: one_law(rng, stats.t(10), 0, 1.09)),
    (
        "near",
        "log-gamma(20), by Laplace",
        lambda rng: one_law(rng, stats.loggamma(20), 2.996, 0.224),
    ),
    *(
        ("mean-field", f"{kind} of {d}", lambda rng, d=d, kind=kind: mean_field(rng, d, kind, 0.02))
        for d, kind in (
            (2, "one pair"),
            (20, "one pair"),
            (8, "all alike"),
            (20, "all alike"),
            (20, "a series"),
        )
    ),
]
FIT_CELLS = [FitCell(*fit, by_weights) for by_weights in (False, True) for fit in _FITS]
