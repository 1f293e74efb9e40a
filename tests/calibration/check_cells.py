"""The study's cells for `check`: healthy runs, planted causes, its advice, and repeated looks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import wassdiag
from tests import planted
from tests.calibration.cells import share
from tests.processes import autoregressive

LOOKS = 20


def checked(run):
    return wassdiag.check(run, jobs=1).runs[0]


def lowest_ess(found):
    return min(found.health.ess_bulk.value, found.health.ess_tail.value)


def metropolis(rng, log_density, starts, draws, step, warmup=0):
    """Random-walk Metropolis. `log_density` takes a row for each chain."""
    point, chains = np.array(starts, float), np.empty((warmup + draws, *np.shape(starts)))
    density = log_density(point)
    moves, limits = step * rng.normal(size=chains.shape), -rng.exponential(size=chains.shape[:2])
    for t in range(warmup + draws):
        proposed = log_density(point + moves[t])
        is_taken = proposed - density > limits[t]
        point = np.where(is_taken[:, None], point + moves[t], point)
        density, chains[t] = np.where(is_taken, proposed, density), point
    return chains[warmup:].swapaxes(0, 1)


def normal(x):
    return -(x**2).sum(axis=1) / 2


def walk(rng, d, draws, step=None, log_density=normal, starts=None, warmup=500):
    starts = rng.normal(size=(4, d)) if starts is None else starts
    return metropolis(rng, log_density, starts, draws, step or 2.4 / d**0.5, warmup)


def student(x):
    return -3 * np.log1p(x**2 / 5).sum(axis=1)


def correlated(rho):
    return lambda x: -(x[:, 0] ** 2 - 2 * rho * x[:, 0] * x[:, 1] + x[:, 1] ** 2) / 2 / (1 - rho**2)


def two_modes(x):
    return np.logaddexp(normal(x), normal((x - 12) / 0.7))


def mixed(rng, d=5, draws=1000, mixing=0.5, chains=4):
    return autoregressive(rng, chains, draws, d, mixing)


class Healthy(NamedTuple):
    """A sound run, whose ESS is above 800."""

    name: str
    run: Callable
    replicates: int = 200
    table = "check healthy"

    def labels(self):
        return {"run": self.name}

    def replicate(self, rng):
        found = checked(self.run(rng))
        return {"verdict": found.verdict, "warnings": [found.cause or "none"]}

    def summarise(self, rows):
        return {"a pass": share(rows, "verdict", "pass"), "a fail": share(rows, "verdict", "fail")}


class Planted(NamedTuple):
    cause: str
    name: str
    run: Callable
    table, replicates = "check planted", 100

    def labels(self):
        return {"cause": self.cause, "run": self.name}

    def replicate(self, rng):
        found = checked(self.run(rng))
        named = found.cause == self.cause
        return {"verdict": found.verdict, "named": named, "warnings": [found.cause or "none"]}

    def summarise(self, rows):
        return {"no pass": 1 - share(rows, "verdict", "pass"), "cause named": share(rows, "named")}


class AnyShape(NamedTuple):
    """Runs of 2 to 4096 chains, 4 to 2000 draws and 1 to 300 variables, spoilt or not."""

    fault: str | None
    replicates = 1000

    @property
    def table(self):
        return "check shapes, spoilt" if self.fault else "check shapes, independent"

    def labels(self):
        return {"one chain is": self.fault or "like the rest"}

    def replicate(self, rng):
        shape = planted.random_shape(rng, 300_000, 800 * bool(self.fault))
        if self.fault:
            chains = planted.sound_chains(rng, shape, correlation=rng.choice([0, 0.5]))
            planted.plant(rng, chains, self.fault)
        else:
            chains = planted.sound_chains(rng, shape, rng.choice([*planted.LAWS]))
        found = planted.checked(chains, jobs=1)
        return {"verdict": found.verdict, "warnings": [found.cause or "none"]}

    def summarise(self, rows):
        if self.fault:
            return {"passes": share(rows, "verdict", "pass")}
        return {"a fail": share(rows, "verdict", "fail")}


class Longer(NamedTuple):
    """A slow but sound run, of which `check` first sees only the start."""

    name: str
    run: Callable
    seen: int
    table, replicates = "check longer", 60

    def labels(self):
        return {"run": self.name, "draws seen": self.seen}

    def replicate(self, rng):
        chains = self.run(rng)
        first, need = (
            checked(chains[:, : self.seen]),
            400 / lowest_ess(checked(chains)) * len(chains[0]),
        )
        advice = first.draws_needed or self.seen
        # Advice beyond the whole run is ample, since that has several times the ESS.
        is_enough = first.verdict != "fail" and lowest_ess(checked(chains[:, :advice])) >= 400
        return {"enough": is_enough, "ratio": advice / need, "warnings": [first.cause or "none"]}

    def summarise(self, rows):
        ratio = float(np.median([row["ratio"] for row in rows]))
        return {"then has the ESS": share(rows, "enough"), "ratio of advice to need": ratio}


class Looks(NamedTuple):
    """A faulty run that is checked again and again as it grows."""

    name: str
    run: Callable
    table, replicates = "check looks", 60

    def labels(self):
        return {"run": self.name}

    def replicate(self, rng):
        chains = self.run(rng)
        lengths = np.arange(1, LOOKS + 1) * chains.shape[1] // LOOKS
        return {"passed": any(checked(chains[:, :n]).verdict == "pass" for n in lengths)}

    def summarise(self, rows):
        return {"any pass": share(rows, "passed")}


def changed(run, where, values):
    run[where] = values(run[where])
    return run


def one_seed(rng):
    seed, starts = rng.integers(1 << 32), rng.normal(size=(4, 1, 3))
    chains = [walk(np.random.default_rng(seed), 3, 3000, starts=start) for start in starts]
    return np.concatenate(chains)


def relabelled(rng):
    order = np.array([[0, 1, 2], [1, 0, 2], *(rng.permutation(3) for _ in range(2))])[:, None]
    mu, weight = mixed(rng, 3) * 0.2 + [-2, 0, 3], mixed(rng, 3) * 0.03 + [0.2, 0.5, 0.3]
    return {k: np.take_along_axis(v, order, 2) for k, v in {"mu": mu, "weight": weight}.items()}


def mirrored(rng):
    signs = np.r_[1, -1, rng.choice([1, -1], 2)][:, None, None]
    loadings, scores = (
        mixed(rng, 4) * 0.1 + [1, -0.7, 0.4, 0],
        mixed(rng, 20) * 0.5 + rng.normal(size=20),
    )
    return {
        "loading": signs * loadings,
        "score": signs * scores,
        "sigma": np.exp(mixed(rng, 1) / 9),
    }


def gibbs_ridge(rng, groups=1):
    """An intercept and group effects with flat priors, each drawn given the others."""
    noise = rng.normal(size=(4, 1000, groups + 1))
    intercept = (noise[..., 0] / groups**0.5 - np.roll(noise[..., 1:].mean(axis=2), 1, 1)).cumsum(1)
    effects = noise[..., 1:] - intercept[..., None] + rng.normal(size=groups)
    return {"intercept": intercept, "effect": effects, "sigma": np.exp(mixed(rng, 1) / 9)}


def product_ridge(rng):
    slow = mixed(rng, 1, mixing=0.998)[..., 0]
    return {"a": np.exp(slow), "b": np.exp(0.02 * mixed(rng, 1)[..., 0] - slow)}


def funnel(rng):
    """Chains that diverge in the neck, where they are slow."""
    log_scale = mixed(rng, 1, mixing=0.93)
    diverging = rng.random((4, 1000)) < 0.1 * (log_scale[..., 0] < -1)
    return {
        "tau": np.exp(log_scale[..., 0]),
        "theta": np.exp(log_scale) * mixed(rng),
        "diverging": diverging,
    }


def with_statistics(run, **statistics):
    return {"posterior": {"x": run}, "sample_stats": {"diverging": 0 * run[..., 0], **statistics}}


def slow_energy(rng):
    run = changed(mixed(rng), np.s_[..., 0], lambda _: mixed(rng, 1, mixing=0.95)[..., 0])
    return with_statistics(run, energy=10 * run[..., 0] + rng.normal(size=(4, 1000)))


def decay(draws, size, time):
    return size * np.exp(-np.arange(draws) / time)


SPLIT = np.array([[0, 0], [0, 0], [12, 12], [12, 12]])
CHECK_CELLS = [
    *map(AnyShape, [None, *planted.FAULTS]),
    *(
        Healthy(f"4 × 1000 × {d}, lag-one 0.65", lambda rng, d=d: mixed(rng, d, mixing=0.65), count)
        for d, count in ((1, 200), (10, 200), (100, 200), (1000, 100), (3000, 60))
    ),
    Healthy(
        "2 × 2000 × 10, lognormal, lag-one 0.65", lambda rng: np.exp(mixed(rng, 10, 2000, 0.65, 2))
    ),
    Healthy("4 × 250 × 10, independent", lambda rng: mixed(rng, 10, 250, 0)),
    Healthy("4 × 1000 × 10, binary", lambda rng: 1.0 * (mixed(rng, 10) > 1)),
    Healthy("1024 × 20 × 5, lag-one 0.5", lambda rng: mixed(rng, 5, 20, 0.5, 1024), 100),
    Healthy("1024 × 20 × 5, lag-one 0.9", lambda rng: mixed(rng, 5, 20, 0.9, 1024), 100),
    Healthy("Metropolis, normal, 4 × 5000 × 5", lambda rng: walk(rng, 5, 5000), 100),
    Healthy("Metropolis, t(5), 4 × 6000 × 2", lambda rng: walk(rng, 2, 6000, 2, student), 100),
    Planted("identical-chains", "two of four are copies", lambda rng: mixed(rng)[[0, 1, 2, 1]]),
    Planted("identical-chains", "Metropolis with one seed", one_seed),
    Planted("chains-stuck", "one chain", lambda rng: changed(mixed(rng), 2, lambda x: x[0])),
    Planted(
        "chains-stuck",
        "one variable",
        lambda rng: changed(mixed(rng), np.s_[..., 1], lambda x: x[:, :1]),
    ),
    Planted("label-switching", "three components", relabelled),
    Planted("sign-switching", "one factor", mirrored),
    Planted("unidentified", "Gibbs, a sum of two", gibbs_ridge),
    Planted(
        "unidentified",
        "Metropolis, correlation 0.9999",
        lambda rng: walk(
            rng, 2, 2000, 0.03, correlated(0.9999), np.tile(rng.normal(size=(4, 1)), 2)
        ),
    ),
    Planted("unidentified", "a product", product_ridge),
    Planted("separate-modes", "Metropolis", lambda rng: walk(rng, 2, 2000, 1.2, two_modes, SPLIT)),
    Planted(
        "separate-modes",
        "one chain, 5 sd off",
        lambda rng: changed(mixed(rng), np.s_[0, :, 1], lambda x: x + 5),
    ),
    Planted("divergences", "a funnel", funnel),
    Planted("low-bfmi", "a slow scale", slow_energy),
    Planted(
        "tree-depth",
        "all at depth 10",
        lambda rng: with_statistics(mixed(rng, mixing=0.98), tree_depth=np.full((4, 1000), 10)),
    ),
    Planted(
        "short-warmup", "a start 5 sd off", lambda rng: mixed(rng) + decay(1000, 5, 20)[:, None]
    ),
    Planted(
        "short-warmup",
        "Metropolis, from 20 sd off",
        lambda rng: walk(rng, 3, 5000, starts=np.full((4, 3), 20), warmup=0),
    ),
    Planted(
        "chains-drift",
        "1 sd over the run",
        lambda rng: changed(mixed(rng), np.s_[..., 1], lambda x: x + np.linspace(0, 1, 1000)),
    ),
    Planted(
        "chains-drift",
        "4 sd over the run",
        lambda rng: mixed(rng) + np.linspace(0, 4, 1000)[:, None],
    ),
    Planted(
        "chains-disagree",
        "one chain, 0.7 sd off",
        lambda rng: changed(mixed(rng), np.s_[0, :, 1], lambda x: x + 0.7),
    ),
    Planted(
        "chains-disagree",
        "one chain, twice as wide",
        lambda rng: changed(mixed(rng), np.s_[0, :, 1], lambda x: 2 * x),
    ),
    Planted("poor-mixing", "lag-one 0.9", lambda rng: mixed(rng, mixing=0.9)),
    Planted("poor-mixing", "lag-one 0.99", lambda rng: mixed(rng, mixing=0.99)),
    Planted("poor-mixing", "Metropolis, 30 variables", lambda rng: walk(rng, 30, 1000)),
    Planted(
        "poor-mixing",
        "Metropolis, correlation 0.99",
        lambda rng: walk(rng, 2, 1000, 0.3, correlated(0.99), warmup=2000),
    ),
    Planted("one-chain", "4000 draws", lambda rng: mixed(rng, 5, 4000, chains=1)),
    Longer("1 variable, lag-one 0.85", lambda rng: mixed(rng, 1, 8000, 0.85), 800),
    Longer("10 variables, lag-one 0.9", lambda rng: mixed(rng, 10, 10_000, 0.9), 1000),
    Longer("1 variable, lag-one 0.98", lambda rng: mixed(rng, 1, 40_000, 0.98), 1000),
    Longer("10 variables, lag-one 0.98", lambda rng: mixed(rng, 10, 40_000, 0.98), 500),
    Longer("Metropolis, 10 variables", lambda rng: walk(rng, 10, 20_000), 1000),
    Longer("Metropolis, t(5), short steps", lambda rng: walk(rng, 2, 40_000, 0.5, student), 1000),
    Looks(
        "a drift of 0.1 sd in 100 draws",
        lambda rng: mixed(rng, 3, 4000, 0.8) + np.arange(4000)[:, None] / 1000,
    ),
    Looks(
        "a drift of 1 sd in all", lambda rng: mixed(rng, 3, 2000) + np.linspace(0, 1, 2000)[:, None]
    ),
    Looks(
        "a drift of 8 sd in all", lambda rng: mixed(rng, 3, 2000) + np.linspace(0, 8, 2000)[:, None]
    ),
    Looks("a random walk", lambda rng: rng.normal(size=(4, 2000, 2)).cumsum(axis=1)),
    Looks("Metropolis in two modes", lambda rng: walk(rng, 2, 4000, 1.2, two_modes, SPLIT)),
    Looks(
        "one chain, 1 sd off",
        lambda rng: changed(mixed(rng, 3, 2000), np.s_[0, :, 1], lambda x: x + 1),
    ),
]
