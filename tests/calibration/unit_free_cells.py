"""The study's cells for the measures that do not depend on units."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import wassdiag
from tests.calibration import known_pairs as known
from tests.calibration.cells import share
from tests.calibration.distance_cells import DATA, fitted, shifted, simulate, swapped, wider
from tests.helpers import codes

_CAUCHY = known.quantiles(stats.cauchy())
_INCREASING = [
    lambda z: 1e4 + 3 * z,
    lambda z: 1e-5 * z,
    lambda z: np.exp(z),
    lambda z: np.sinh(z),
    lambda z: z**3 + z,
]


def in_other_units(run, turn=0):
    """Each variable under one of the increasing maps."""
    columns = np.moveaxis(run["x"], -1, 0)
    maps = (_INCREASING[(k + turn) % len(_INCREASING)] for k in range(len(columns)))
    return run | {"x": np.stack([f(one) for f, one in zip(maps, columns, strict=True)], -1)}


def _labels(law, d, mixing):
    return {"law": law, "d": d, "mixing": "{}, {}".format(*mixing)}


class Free(NamedTuple):
    """`pair` is in the reference's normal scores, and is handed over in other units."""

    pair: known.Pair
    mixing: tuple = (0, 0)
    table, replicates = "unit-free", 40

    def labels(self):
        return _labels(self.pair.name, self.pair.d, self.mixing)

    def replicate(self, rng):
        laws = zip((self.pair.reference, self.pair.approximation), self.mixing, strict=True)
        runs = [simulate(law, self.pair.d, mixing, rng) for law, mixing in laws]

        def measure(turn):
            return wassdiag.bias(*(in_other_units(run, turn) for run in runs), jobs=1).unit_free

        found = measure(0)
        # A tenth of the runs are enough for what is exact or else plainly wrong.
        moved = abs(measure(1).value - found.value) / found.se if rng.random() < 0.1 else 0.0
        return {"found": [found.value, *found.ci], "moved": moved}

    def summarise(self, rows):
        truth = self.pair.truth() / self.pair.d
        value, low, high = np.array([row["found"] for row in rows]).T
        return {
            "truth": f"{truth:.1%}",
            "ratio": np.median(value / truth),
            "interval holds": np.mean((low <= truth) & (truth <= high)),
            "ratio of a map's effect to the error": max(row["moved"] for row in rows),
        }


def _scored_counts(name, d, first, second):
    """Two laws on the whole numbers, in the first one's standardised scores."""
    values = np.arange(61)
    levels = special.ndtri((first.cdf(values) - first.pmf(values) / 2).clip(0, 1 - 1e-12))
    levels /= np.sqrt(np.cov(levels, aweights=first.pmf(values), ddof=0))
    laws = (known.counts(law) for law in (first, second))
    return known.product(name, d, *(lambda z, f=f: levels[f(z).astype(int)] for f in laws))


def _scored_banana(d):
    """A banana with normal margins, against independent normals."""
    grid = np.linspace(-12, 40, 4001)
    nodes, weights = known.NODES[::400], 400 * known.WEIGHTS[::400]
    scores = special.ndtri(
        (special.ndtr(grid[:, None] - 0.8 * nodes**2) @ weights).clip(1e-12, 1 - 1e-12)
    )

    def bent(z):
        values = z.copy()
        values[..., 1] = np.interp(z[..., 1] + 0.8 * z[..., 0] ** 2, grid, scores)
        return values

    @cache
    def truth():
        laws = bent, known.normal
        return known.plane_distance(*(lambda *u, f=f: f(special.ndtri(np.c_[u])) for f in laws))

    return known.Pair("a banana, independent variables", d, bent, known.normal, truth)


class Law(NamedTuple):
    """A function of standard normals. The approximation is `saved`, perhaps less precisely."""

    name: str
    d: int
    of: object
    saved: object = known.normal

    def runs(self, mixing, rng):
        x, y = (simulate(self.of, self.d, one, rng) for one in mixing)
        return x, y | {"x": self.saved(y["x"])}


@cache
def _real_draws(file):
    return np.vstack(wassdiag.read(DATA / file).to_array())


class Real(NamedTuple):
    """Real draws dealt into two runs of four chains."""

    name: str
    d: int
    files: tuple

    def runs(self, mixing, rng):
        draws = rng.permutation(np.vstack(list(map(_real_draws, self.files))))
        return tuple({"x": run} for run in draws.reshape(2, 4, -1, self.d))


def conditioned(d, condition):
    """A Gaussian with random axes, whose variances span this range."""
    turn = stats.special_ortho_group.rvs(d, random_state=d)
    root = np.geomspace(1, condition**-0.5, d)[:, None] * turn
    return Law(f"Gaussian, condition {condition:g}", d, lambda z: z @ root)


def _simplex(z):
    shares = np.exp(z) / np.exp(z).sum(axis=-1, keepdims=True)
    return np.concatenate([shares[..., :-1], 1 - shares[..., :-1].sum(axis=-1, keepdims=True)], -1)


def _six_digits(values):
    step = 10 ** (np.floor(np.log10(np.abs(values))) - 5)
    return np.rint(values / step) * step


class Same(NamedTuple):
    law: Law | Real
    mixing: tuple = (0, 0)
    # Whether the runs have the draws and the tails to pass --tolerance-any 10%.
    should_pass: bool = False
    table, replicates = "same", 100

    def labels(self):
        return _labels(self.law.name, self.law.d, self.mixing)

    def replicate(self, rng):
        runs = self.law.runs(self.mixing, rng)
        result = wassdiag.bias(*runs, tolerance_any="10%", jobs=1)
        worst = result.worst_combination
        return {
            "flagged": "units-matter" in codes(result) or bool(worst and worst.differs),
            "differences": bool(result._differences),
            "region": bool(result.regions),
            "verdict": result.verdict,
            "warnings": [
                *codes(result),
                *(" ".join(one.split()[:2]) for one in result._differences[:1]),
            ],
        }

    def summarise(self, rows):
        passes = share(rows, "verdict", "pass")
        return {
            "units or combination": share(rows, "flagged"),
            "differences found": share(rows, "differences"),
            "any region": share(rows, "region"),
            "passes any 10%": passes if self.should_pass else f"({passes:.0%})",
            "wrong fail": share(rows, "verdict", "fail"),
        }


def along_thinnest(x, y, change):
    """`y` with `change` made to its standardised place along the thinnest direction of `x`."""
    flat = x.reshape(-1, x.shape[-1])
    centre, spreads = flat.mean(axis=0), flat.std(axis=0)
    variances, axes = np.linalg.eigh(np.corrcoef(flat.T))
    # Exact constraints are no directions.
    thinnest = np.argmax(variances > 1e-11)
    axis, width = axes[:, thinnest], variances[thinnest] ** 0.5
    place = ((y - centre) / spreads) @ axis / width
    return y + (change(place) - place)[..., None] * width * axis * spreads


_ROOT = 0.15**0.5
_EXPONENTIAL = known.standardized(stats.expon())
CHANGES = {
    "1.5 times as wide": lambda z: 1.5 * z,
    "1.5 times as narrow": lambda z: z / 1.5,
    "shifted by 0.5": lambda z: z + 0.5,
    # Each of these is off by 15% of the variance, or for the shapes a little more.
    "wider": lambda z: (1 + _ROOT) * z,
    "narrower": lambda z: (1 - _ROOT) * z,
    "shifted": lambda z: z + _ROOT,
    "shifted and wider": lambda z: (1 + _ROOT / 2**0.5) * z + _ROOT / 2**0.5,
    "skewed": _EXPONENTIAL,
    "in two modes": lambda z: 0.2 * z + 0.83 * np.sign(z),
}


class Direction(NamedTuple):
    """One direction is off. Of the `CHANGES`, the first three are to be named, the rest gated."""

    law: Law | Real
    change: str
    mixing: tuple = (0, 0)
    replicates = 40

    @property
    def table(self):
        return "direction" if self.change in list(CHANGES)[:3] else "any"

    def labels(self):
        return _labels(self.law.name, self.law.d, self.mixing) | {"one direction is": self.change}

    def replicate(self, rng):
        x, y = self.law.runs(self.mixing, rng)
        y["x"] = along_thinnest(x["x"], y["x"], CHANGES[self.change])
        gate = {"expect_same": True} if self.table == "direction" else {"tolerance_any": "10%"}
        result = wassdiag.bias(x, y, **gate, jobs=1)
        return {"named": bool(result.worst_combination.differs), "verdict": result.verdict}

    def summarise(self, rows):
        if self.table == "any":
            return {
                "wrong pass": share(rows, "verdict", "pass"),
                "fails": share(rows, "verdict", "fail"),
            }
        return {"combination named": share(rows, "named"), "caught": share(rows, "verdict", "fail")}


# An effective sample size of 2000.
_HALF_AS_MANY = (0.333, 0.333)
_BANDED = "correlations 0.5^lag, mean-field fit"
_NARROW = wider(6, 1 / 3)._replace(name="N(0, I), a third as wide")
PIMA = Real("Pima", 9, ("pima/pymc_nuts.nc", "pima/jags_posterior.csv"))
_SCALES = Real("a regression in awkward units", 6, ("scales/nuts.nc", "scales/nuts_again.nc"))
HIERARCHICAL = Real("a hierarchical model", 29, ("hierarchical/nuts.nc",))
_SIX_DIGITS = Law(
    "365.256 ± 0.003, one to six digits", 3, lambda z: 365.256 + 0.003 * z, _six_digits
)
_SPIKED = Law(
    "log-normal(-12, 1.5), one to six decimals",
    5,
    lambda z: np.exp(1.5 * z - 12),
    lambda y: y.round(6),
)
UNIT_FREE_CELLS = [
    Free(shifted(1, 0.3), (0.5, 0)),
    Free(shifted(3, 1.0), ("short", 0)),
    Free(shifted(5, 2.0), (0.8, 0)),
    Free(shifted(10, 0.15), ("weights", 0.5)),
    Free(_NARROW, (0.9, 0)),
    Free(wider(4, 1.5), (0.5, "weights")),
    Free(wider(10, 2.0)),
    Free(wider(100), (0, 0.8)),
    Free(swapped(fitted("exponential", 10, stats.expon())), (0, "short")),
    Free(known.rotated(swapped(fitted("uniform", 8, stats.uniform())))),
    Free(swapped(known.student(20, 8))),
    Free(known.mean_field(_BANDED, known.banded(30)), (0.9, 0)),
    Free(known.mean_field(_BANDED, known.banded(200))),
    Free(_scored_banana(2)),
    Free(_scored_banana(10), (0.5, 0)),
    Free(_scored_counts("Poisson(3), Poisson(3.5)", 5, stats.poisson(3), stats.poisson(3.5))),
    Free(_scored_counts("Bernoulli(0.2), Bernoulli(0.3)", 10, *map(stats.bernoulli, (0.2, 0.3)))),
    Same(conditioned(2, 1e2), _HALF_AS_MANY, True),
    Same(conditioned(10, 1e8), (0.5, "weights")),
    Same(conditioned(30, 1e8), _HALF_AS_MANY, True),
    Same(conditioned(10, 1e4), (0.9, "short")),
    Same(conditioned(100, 1e4), (0.8, 0)),
    Same(Law("exponential", 10, _EXPONENTIAL), _HALF_AS_MANY, True),
    Same(Law("Cauchy", 10, _CAUCHY), (0.5, 0)),
    Same(Law("a funnel", 10, known.funnel(10, 2).reference), (0.8, "short")),
    Same(Law("Poisson(2)", 5, known.counts(stats.poisson(2))), (0.5, 0.5)),
    Same(Law("Bernoulli(0.01)", 20, known.counts(stats.bernoulli(0.01))), (0.8, "short")),
    Same(Law("a simplex, one in single precision", 6, _simplex, np.float32), _HALF_AS_MANY, True),
    Same(_SIX_DIGITS, (0, 0.5)),
    Same(_SPIKED),
    *(Direction(conditioned(2, 1e8), change, (0.9, 0)) for change in list(CHANGES)[:3]),
    *(Direction(conditioned(30, 1e4), change, (0.5, "weights")) for change in list(CHANGES)[:1]),
    *(Direction(conditioned(100, 1e8), change) for change in list(CHANGES)[:3]),
    *(Direction(conditioned(100, 1e4), change, (0.5, 0)) for change in list(CHANGES)[1:3]),
    *(Direction(conditioned(2, 1e2), change, (0.8, 0)) for change in list(CHANGES)[3:6]),
    *(Direction(conditioned(10, 1e8), change, _HALF_AS_MANY) for change in list(CHANGES)[3:]),
    *(Direction(conditioned(30, 1e8), change, _HALF_AS_MANY) for change in list(CHANGES)[5:]),
]
if DATA.is_dir():
    UNIT_FREE_CELLS += [
        Same(PIMA, should_pass=True),
        Same(_SCALES, should_pass=True),
        Same(HIERARCHICAL, should_pass=True),
        Same(Real("a horseshoe", 82, ("horseshoe/nuts.nc", "horseshoe/nuts_again.nc"))),
        Same(Real("a spike and slab", 32, ("spike_slab/gibbs.npz",))),
        *(Direction(HIERARCHICAL, change) for change in list(CHANGES)[:3]),
        Direction(_SCALES, "shifted by 0.5"),
        Direction(PIMA, "wider"),
        Direction(_SCALES, "narrower"),
    ]
