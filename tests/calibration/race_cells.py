"""The study's cells for `race`, against simulations that know the exact law."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.signal import lfilter

import wassdiag
from tests.calibration.cells import share
from tests.helpers import codes, words

TOLERANCE = 0.01
# Each maps a standard normal to a margin, and that margin back to its exact normal score.
MARGINS = {
    "normal": (lambda z: z, lambda x: x),
    "lognormal": (lambda z: np.exp(2 * z), lambda x: np.log(x) / 2),
}
SCORES = np.linspace(-6, 6, 2001)
T_QUANTILES = stats.t(3).ppf(stats.norm.cdf(SCORES))


class Sampler(NamedTuple):
    """AR(1) in normal scores with this shift and spread; or a random walk on Student's t(3)."""

    memory: float = 0
    margin: str = "normal"
    shift: float = 0
    spread: float = 1

    def __str__(self):
        if self.margin == "t":
            return "random walk on t(3)"
        bias = [f"shift {self.shift}"] * bool(self.shift) + [f"sd {self.spread:.3g}"] * (
            self.spread != 1
        )
        return ", ".join([self.margin, f"lag-one {self.memory}", *bias])

    def exact(self, rng, shape):
        return (
            rng.standard_t(3, shape)
            if self.margin == "t"
            else MARGINS[self.margin][0](rng.normal(size=shape))
        )

    def scores(self, draws):
        return (
            np.interp(draws, T_QUANTILES, SCORES)
            if self.margin == "t"
            else MARGINS[self.margin][1](draws)
        )

    def run(self, rng, chains, length, d):
        noise = rng.normal(size=(chains, length, d))
        if self.margin == "t":
            x, levels = rng.standard_t(3, (chains, d)), np.log(rng.random(noise.shape))
            for t in range(length):
                moved = x + 3 * noise[:, t]
                gain = 2 * (np.log(3 + x**2) - np.log(3 + moved**2))
                noise[:, t] = x = np.where(levels[:, t] < gain, moved, x)
            return noise
        noise[:, 1:] *= np.sqrt(1 - self.memory**2)
        z = lfilter([1], [1, -self.memory], noise, axis=1)
        return MARGINS[self.margin][0](self.shift + self.spread * z)

    @property
    def floor(self):
        return self.shift**2 + (self.spread - 1) ** 2


def ula(step):
    """The unadjusted Langevin algorithm on a standard normal."""
    return Sampler(round(1 - step, 6), spread=(1 - step / 2) ** -0.5)


def row_errors(scores):
    """The W2² between each row of normal scores and the standard normal."""
    count = scores.shape[-1]
    densities = stats.norm.pdf(stats.norm.ppf(np.arange(count + 1) / count))
    return (scores**2).mean(axis=-1) + 2 * np.sort(scores) @ np.diff(densities) + 1


def exact_error(scores):
    return row_errors(scores).mean()


@cache
def true_draws(sampler, longest, rows=20_000):
    rng, batches = np.random.default_rng(1), rows // 1000
    lengths = np.unique(np.geomspace(longest / 20, longest / 1.2, 10).astype(int))
    errors = np.zeros(len(lengths))
    for _ in range(batches):
        scores = sampler.scores(sampler.run(rng, 1000, longest, 1)[..., 0])
        errors += [exact_error(scores[:, :length]) / batches for length in lengths]
    assert errors[0] > TOLERANCE > errors[-1]
    return np.exp(np.interp(-np.log(TOLERANCE), -np.log(errors), np.log(lengths)))


def reference_for(sampler, rng, d, draws=10_000):
    return sampler.exact(rng, (4, draws // 4, d))


class Cost(NamedTuple):
    sampler: Sampler
    chains: int
    length: int
    d: int
    reference: int = 10_000
    table, replicates = "race cost", 100

    def labels(self):
        run = f"{self.chains} × {self.length} × {self.d}"
        return {"sampler": str(self.sampler), "run": run, "reference": self.reference}

    def replicate(self, rng):
        run = self.sampler.run(rng, self.chains, self.length, self.d)
        result = wassdiag.race(
            reference_for(self.sampler, rng, self.d, self.reference), run, jobs=1
        )
        (found,), truth = result.runs, true_draws(self.sampler, self.length)
        cost = found.cost or found.projected_cost
        return {
            "ratio": cost.value / truth if cost else np.inf,
            "holds": bool(cost) and cost.ci[0] <= truth <= cost.ci[1],
            "floor holds": found.floor.ci[0] <= self.sampler.floor <= found.floor.ci[1],
            "warnings": codes(result),
        }

    def summarise(self, rows):
        median = float(np.median([row["ratio"] for row in rows]))
        return {
            "cost ratio": median if self.chains >= 32 else f"{median:.2f}",
            "interval holds": share(rows, "holds"),
            "floor holds": share(rows, "floor holds"),
        }


class Order(NamedTuple):
    """Two samplers, whose costs for each draw are set so that the true costs have this ratio."""

    samplers: tuple[Sampler, Sampler]
    chains: int
    d: int
    factor: int
    table, replicates, length = "race order", 100, 4000

    def labels(self):
        names = " against ".join(map(str, self.samplers))
        return {"samplers": names, "chains": self.chains, "d": self.d, "factor": self.factor}

    def replicate(self, rng):
        runs = [one.run(rng, self.chains, self.length, self.d) for one in self.samplers]
        costs = [
            k / true_draws(one, self.length)
            for k, one in zip((self.factor, 1), self.samplers, strict=True)
        ]
        result = wassdiag.race(
            reference_for(self.samplers[0], rng, self.d), *runs, cost=costs, jobs=1
        )
        return {"right": result.runs[0].source == "run 2", "claimed": result.gaps[0].beyond_noise}

    def summarise(self, rows):
        claimed = share(rows, "claimed")
        if self.factor == 1:
            return {"right order": "", "order claimed": claimed}
        return {"right order": share(rows, "right"), "order claimed": f"{claimed:.1%}"}


class Floor(NamedTuple):
    step: float
    chains: int
    d: int
    table, replicates, length = "race floor", 100, 2000

    def labels(self):
        floor = f"{ula(self.step).floor:.2%}"
        return {
            "ULA's step": self.step,
            "floor": floor,
            "run": f"{self.chains} × {self.length} × {self.d}",
        }

    def replicate(self, rng):
        sampler = ula(self.step)
        run = sampler.run(rng, self.chains, self.length, self.d)
        (found,) = wassdiag.race(reference_for(sampler, rng, self.d), run, jobs=1).runs
        holds = found.floor.ci[0] <= sampler.floor <= found.floor.ci[1]
        return {
            "ratio": found.floor.value / sampler.floor,
            "holds": holds,
            "never": found.outcome == "never",
        }

    def summarise(self, rows):
        return {
            "floor ratio": float(np.median([row["ratio"] for row in rows])),
            "floor holds": share(rows, "holds"),
            "never arrives": f"{share(rows, 'never'):.1%}",
        }


class Seeds(NamedTuple):
    """Two seeds of one sampler, which end near the tolerance."""

    sampler: Sampler
    chains: int
    length: int
    d: int
    each: str | None = None
    table, replicates = "race seeds", 200

    def labels(self):
        run = f"{self.chains} × {self.length} × {self.d}"
        return {"sampler": str(self.sampler), "run": run, "each": self.each or ""}

    def replicate(self, rng):
        runs = [self.sampler.run(rng, self.chains, self.length, self.d) for _ in range(2)]
        reference = reference_for(self.sampler, rng, self.d)
        result = wassdiag.race(reference, *runs, tolerance_each=self.each, jobs=1)
        # The first line must claim no more than the table does.
        is_said = re.search(
            r"times fewer|does not\.|never does|, sooner than", words(result).split("Costs")[0]
        )
        return {
            "claimed": result.gaps[0].beyond_noise or bool(is_said),
            "one arrives": sum(one.outcome == "reached" for one in result.runs) == 1,
        }

    def summarise(self, rows):
        return {
            "order claimed": share(rows, "claimed"),
            "only one arrives": f"{share(rows, 'one arrives'):.0%}",
        }


# Each makes the variables of a model from normal scores.
MODELS = {
    "normal": lambda z: z,
    "binary": lambda z: 1.0 * (z > np.linspace(0, 2, z.shape[-1])),
    "spike and slab": lambda z: np.dstack([z > 1.5, z * (z > 1.5)]),
    "counts": lambda z: stats.poisson(2).ppf(stats.norm.cdf(z)),
}


class Never(NamedTuple):
    """A sampler that is exact, or has its first variable shifted by so many sd."""

    model: str
    memory: float
    chains: int
    length: int
    d: int
    # The length of each of the reference's four chains, which are from the exact sampler.
    reference: int
    shift: float = 0
    table, replicates = "race never", 100

    def labels(self):
        return {
            "model": f"{self.model}, lag-one {self.memory}",
            "run": f"{self.chains} × {self.length} × {self.d}",
            "reference": f"4 × {self.reference}",
            "shift": self.shift,
        }

    def replicate(self, rng):
        shapes = (4, self.reference), (self.chains, self.length)
        exact, run = (Sampler(self.memory).run(rng, *shape, self.d) for shape in shapes)
        run[..., 0] += self.shift
        (found,) = wassdiag.race(*map(MODELS[self.model], (exact, run)), jobs=1).runs
        never = [one.variable for one in found.biased_variables if one.never]
        return {
            "never": "x[1]" in never if self.shift else bool(never) or found.outcome == "never",
            "may": bool(found.biased_variables),
        }

    def summarise(self, rows):
        never = share(rows, "never")
        return {
            "an exact sampler gets never": "" if self.shift else never,
            "the shifted variable gets never": f"{never:.0%}" if self.shift else "",
            "some variable may never arrive": f"{share(rows, 'may'):.0%}",
        }


@cache
def true_draws_of_worst(sampler, longest, d, tolerance, chains=1000):
    """The draws after which a chain's worst variable is within the tolerance, on average."""
    scores = sampler.run(np.random.default_rng(1), chains, longest, d).transpose(0, 2, 1)
    lengths = np.unique(np.geomspace(longest / 20, longest, 12).astype(int))
    errors = [row_errors(scores[..., :length]).max(axis=1).mean() for length in lengths]
    assert errors[0] > tolerance > errors[-1]
    return np.exp(np.interp(-np.log(tolerance), -np.log(errors), np.log(lengths)))


class Worst(NamedTuple):
    """The cost by the worst parameter, at a tolerance of 5%."""

    sampler: Sampler
    chains: int
    length: int
    d: int
    table, replicates = "race worst", 100

    def labels(self):
        return {"sampler": str(self.sampler), "run": f"{self.chains} × {self.length} × {self.d}"}

    def replicate(self, rng):
        run = self.sampler.run(rng, self.chains, self.length, self.d)
        reference = reference_for(self.sampler, rng, self.d)
        (found,) = wassdiag.race(reference, run, tolerance_each="5%", jobs=1).runs
        truth = true_draws_of_worst(self.sampler, self.length, self.d, 0.05)
        cost = found.cost or found.projected_cost
        return {
            "ratio": cost.value / truth if cost else np.inf,
            "holds": bool(cost) and cost.ci[0] <= truth <= cost.ci[1],
        }

    def summarise(self, rows):
        median = float(np.median([row["ratio"] for row in rows]))
        ratio = median if self.chains >= 32 else f"{median:.2f}"
        return {"cost ratio": ratio, "interval holds": share(rows, "holds")}


INDEPENDENT, SLOW, WALK = Sampler(), Sampler(0.8), Sampler(margin="t")
RACE_CELLS = [
    *(Cost(INDEPENDENT, chains, 1000, d) for chains, d in ((1, 10), (4, 1), (4, 10), (32, 1))),
    Cost(INDEPENDENT, 128, 1000, 10, reference=2000),
    Cost(Sampler(-0.5), 32, 1000, 5),
    *(Cost(SLOW, chains, 4000, d) for chains, d in ((4, 3), (32, 10))),
    Cost(Sampler(0.95, "lognormal"), 32, 16_000, 2),
    *(Cost(WALK, chains, 4000, 4) for chains in (4, 32)),
    *(Cost(ula(0.2), chains, 6000, 5) for chains in (4, 32)),
    Cost(Sampler(0.5, "lognormal", shift=0.07), 32, 4000, 5),
    *(Order((INDEPENDENT, SLOW), chains, d, k) for chains, d in ((4, 10), (32, 2)) for k in (2, 1)),
    *(Order((Sampler(0.5), ula(0.2)), 16, 5, k) for k in (2, 1)),
    *(Floor(*one) for one in ((0.2, 32, 10), (0.5, 4, 1), (0.5, 32, 10), (1.0, 4, 10))),
    Seeds(INDEPENDENT, 1, 320, 3),
    Seeds(INDEPENDENT, 4, 320, 10),
    Seeds(SLOW, 16, 1500, 3),
    Seeds(ula(0.35), 8, 10_000, 3),
    Seeds(Sampler(0.5), 4, 400, 20, "5%"),
    Never("normal", 0, 4, 1000, 300, 1000),
    Never("normal", 0.95, 4, 2000, 20, 2000),
    Never("normal", 0.9, 32, 2000, 5, 500),
    Never("normal", 0.5, 1, 2000, 10, 2500),
    Never("binary", 0, 4, 1000, 15, 1000),
    Never("binary", 0.9, 2, 2000, 15, 1000),
    Never("spike and slab", 0.9, 4, 2000, 10, 1000),
    Never("counts", 0.8, 4, 1000, 5, 500),
    Never("normal", 0.5, 16, 2000, 20, 2500, shift=0.22),
    Never("normal", 0.5, 4, 1000, 300, 1000, shift=0.8),
    Never("binary", 0.5, 8, 2000, 5, 2500, shift=0.3),
    Worst(INDEPENDENT, 4, 600, 100),
    Worst(Sampler(0.5), 1, 1000, 10),
    Worst(SLOW, 32, 2000, 10),
]
