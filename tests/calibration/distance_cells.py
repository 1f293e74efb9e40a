"""The study's cells for the estimate of the distance itself."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import wassdiag
from tests.calibration import known_pairs as known
from tests.calibration.cells import share
from tests.calibration.known_pairs import counts, gaussians, normal, product, rotated, standardized
from tests.processes import autoregressive

DATA = Path(__file__).parents[3] / "shared" / "data"


def simulate(law, d, mixing, rng):
    """`mixing` is a lag-one correlation, or a kind of run."""
    if mixing == "short":
        return {"x": law(autoregressive(rng, 1, 1000, d))}
    if mixing == "weights":
        wide = 1.15 * autoregressive(rng, 4, 1000, d)
        return {"x": law(wide), ".log_weight": -0.5 * (wide**2).sum(axis=2) * (1 - 1.15**-2)}
    return {"x": law(autoregressive(rng, 4, 1000, d, mixing))}


def measure(reference, approximation, truth):
    """Judged at a tolerance that the truth exceeds by 20%."""
    result = wassdiag.bias(
        reference, approximation, tolerance=truth / 1.2, judge="estimate", jobs=1
    )
    row = {
        "truth": truth,
        "scale": result.scale,
        "verdict": result.verdict,
        "V": result.estimates["V"].value,
    }
    row["named"] = bool(result.pairs) or any(one.differs for one in result.marginals)
    row["tractable"] = result.estimates["tractable"].ci[0]
    row["warnings"] = [notice.code for notice in result.warnings]
    found = result.distance
    # A withheld estimate counts as a miss.
    value, low, high = (found.value, *found.ci) if found else [np.nan] * 3
    return row | {"value": value, "low": low, "high": high}


def summarise(rows, independent):
    keys = "truth", "scale", "value", "low", "high", "tractable", "V"
    truth, scale, value, low, high, bound, upper = np.array([[r[k] for k in keys] for r in rows]).T
    holds = np.mean((low <= truth) & (truth <= high))
    if not truth.any():
        return {
            "interval holds": holds,
            "bound holds": np.mean(bound <= 0),
            "upper of scale": f"{np.nanmedian(high / scale):.2%}",
            "named": share(rows, "named"),
        }
    ratio, reach = np.nanmedian(value / truth), np.nanmedian(high / (2 * truth + 0.007 * scale))
    # Text stands where a figure has no target.
    return {
        "W2²": f"{np.median(truth):.3g} ({np.median(truth / scale):.1%})",
        "V ratio": f"{np.median(upper / truth):.2f}",
        "ratio": ratio if round(np.median(truth / scale), 3) >= 0.01 else f"({ratio:.2f})",
        "interval holds": holds,
        "upper ratio": reach if independent else f"({reach:.2f})",
        "wrong pass": share(rows, "verdict", "pass"),
        "bound holds": np.mean(bound <= truth),
    }


class Known(NamedTuple):
    pair: known.Pair
    mixing: tuple = (0, 0)
    table: str = "distance"
    replicates = 100

    def labels(self):
        mixing = "{}, {}".format(*self.mixing)
        return {"reference, approximation": self.pair.name, "d": self.pair.d, "mixing": mixing}

    def replicate(self, rng):
        laws = zip((self.pair.reference, self.pair.approximation), self.mixing, strict=True)
        runs = [simulate(law, self.pair.d, mixing, rng) for law, mixing in laws]
        return measure(*runs, 0 if self.table == "alike" else self.pair.truth())

    def summarise(self, rows):
        return summarise(rows, self.mixing == (0, 0))


class Moved(NamedTuple):
    """Real draws dealt into two runs, the second under a new convex gradient each time."""

    model: str
    files: tuple
    d: int
    strength: float
    table, replicates = "distance", 100

    def labels(self):
        return {"reference, approximation": f"{self.model}, moved", "d": self.d, "mixing": "0, 0"}

    def replicate(self, rng):
        draws = np.vstack([np.vstack(wassdiag.read(DATA / file).to_array()) for file in self.files])
        draws = rng.permutation(draws)
        moved = known.convex_gradient(draws, rng, self.strength)
        runs = draws.reshape(2, 4, -1, self.d)[0], moved.reshape(2, 4, -1, self.d)[1]
        return measure(*runs, np.sum((moved - draws) ** 2, axis=1).mean())

    def summarise(self, rows):
        return summarise(rows, True)


class Ranked(NamedTuple):
    """The second approximation is twice as far from the reference as the first."""

    title: str
    near: known.Pair
    far: known.Pair
    mixing: tuple = (0, 0)
    table, replicates = "ranking", 100

    def labels(self):
        return {
            "nearer, farther": self.title,
            "d": self.near.d,
            "mixing": "{}, {}".format(*self.mixing),
        }

    def replicate(self, rng):
        d, (own, other) = self.near.d, self.mixing
        fits = [simulate(pair.approximation, d, other, rng) for pair in (self.far, self.near)]
        result = wassdiag.compare(simulate(self.near.reference, d, own, rng), *fits, jobs=1)
        right, (gap,) = result.ranking[0].approximation.source == "approximation 2", result.gaps
        by_bound = right == (gap.difference.value > 0)
        return {"right": right, "V": by_bound, "sure": gap.beyond_noise and not right}

    def summarise(self, rows):
        return {
            "W2²": f"{self.near.truth():.3g}, {self.far.truth():.3g}",
            "right order": share(rows, "right"),
            "by V": share(rows, "V"),
            "wrong beyond noise": share(rows, "sure"),
        }


def wider(d, factor=1.1):
    return product(f"N(0, I), {factor:g} times as wide", d, normal, lambda z: factor * z)


def shifted(d, by):
    return product(f"N(0, I), shifted by {by:.2g}", d, normal, lambda z: z + by)


def fitted(name, d, law, **options):
    return product(f"{name}, its Gaussian fit", d, standardized(law), normal, **options)


def alike(name, d, law):
    return known.Pair(name, d, law, law, lambda: 0)


def modes(d, gap):
    laws = known.two_modes(0.5, gap), known.two_modes(0.4, gap)
    return product("two modes, weights 0.5 and 0.4", d, *laws, differing=1)


def swapped(pair):
    return pair._replace(reference=pair.approximation, approximation=pair.reference)


_VARIANCES = np.linspace(1, 0.1, 100)
_LANGEVIN = gaussians(
    "variances 1 to 0.1, ULA's inflation",
    np.diag(_VARIANCES),
    np.diag(_VARIANCES / (1 - 0.08 / _VARIANCES)),
)
_LOG_GAMMA = stats.loggamma(2)
_LAPLACE = product(
    "log-gamma(2), its Laplace fit",
    100,
    known.quantiles(_LOG_GAMMA),
    lambda z: np.log(2) + z / 2**0.5,
)
_MEAN_FIELD = "correlations 0.5^lag, mean-field fit"
_BERNOULLI = counts(stats.bernoulli(0.5)), counts(stats.bernoulli(0.6))
_POISSON = counts(stats.poisson(3)), counts(stats.poisson(3.3))
_EXPONENTIAL = fitted("exponential", 10, stats.expon())
_SKEWED = fitted("log-gamma(2)", 100, _LOG_GAMMA)
_REAL = [
    Moved("Pima", ("pima/pymc_nuts.nc", "pima/jags_posterior.csv"), 9, 0.4),
    Moved("eight schools", ("eight_schools/numpyro.npz",), 18, 0.4),
    Moved("a hierarchical model", ("hierarchical/nuts.nc",), 29, 0.4),
]
DISTANCE_CELLS = [
    Known(fitted("exponential", 1, stats.expon())),
    Known(shifted(1, 0.3), (0.5, 0)),
    Known(known.funnel(2, 1.5)),
    Known(known.banana(2), (0, "weights")),
    Known(known.student(3, 5), (0, "short")),
    Known(product("Poisson(3), Poisson(3.3)", 5, *_POISSON)),
    Known(product("Bernoulli(0.5), Bernoulli(0.6)", 10, *_BERNOULLI)),
    Known(rotated(fitted("uniform", 10, stats.uniform()))),
    Known(rotated(_EXPONENTIAL), (0.8, 0)),
    Known(known.spherical("a ball, its Gaussian fit", 10, lambda p: 12**0.5 * p**0.1), (0.9, 0.9)),
    Known(known.funnel(10), (0, 0.5)),
    Known(known.banana(10), (0.5, 0.5)),
    Known(known.banana(20)),
    Known(known.student(20, 8)),
    Known(modes(20, 4)),
    Known(rotated(modes(20, 6)), (0, "short")),
    Known(rotated(fitted("Laplace", 20, stats.laplace(), spreads=np.geomspace(1, 0.1, 20)))),
    Known(rotated(fitted("log-gamma(2)", 50, _LOG_GAMMA))),
    Known(known.funnel(50)),
    Known(wider(100)),
    Known(wider(100), (0, 0.8)),
    Known(_LANGEVIN),
    Known(_LAPLACE),
    Known(_SKEWED, (0.8, 0)),
    Known(known.student(100, 6), (0.5, 0.5)),
    Known(known.mean_field(_MEAN_FIELD, known.banded(100)), (0.9, 0)),
    Known(known.mean_field(_MEAN_FIELD, known.banded(200))),
    Known(wider(300)),
    *(_REAL if DATA.is_dir() else []),
    Known(alike("N(0, I)", 100, normal), table="alike"),
    Known(
        alike("correlations 0.5^lag", 100, lambda z: z @ np.linalg.cholesky(known.banded(100)).T),
        table="alike",
    ),
    Known(alike("N(0, I)", 100, normal), (0.9, 0.9), "alike"),
    Known(alike("exponential", 1, standardized(stats.expon())), (0.9, 0), "alike"),
    Known(alike("Student t(5)", 10, standardized(stats.t(5))), (0, 0.5), "alike"),
    Known(alike("a funnel", 10, known.funnel(10).reference), (0, "short"), "alike"),
    Known(alike("Bernoulli(0.5)", 30, _BERNOULLI[0]), table="alike"),
    Known(alike("log-gamma(2)", 5, standardized(_LOG_GAMMA)), (0.5, "weights"), "alike"),
    Ranked("1.1 times as wide, shifted", wider(100), shifted(100, 0.02**0.5)),
    Ranked("shifted, 1.1 times as wide", shifted(20, 0.005**0.5), wider(20), (0.5, 0)),
    Ranked("Student t(8), shifted", swapped(known.student(20, 8)), shifted(20, 0.349)),
    Ranked("shifted, a rotated exponential", shifted(10, 0.311), swapped(rotated(_EXPONENTIAL))),
]
