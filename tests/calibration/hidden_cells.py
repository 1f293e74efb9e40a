"""The study's cells for differences that are spread over many variables."""

from typing import NamedTuple

import numpy as np
from scipy import stats

import wassdiag
from tests.calibration import known_pairs as known
from tests.calibration.cells import share
from tests.calibration.distance_cells import fitted
from tests.calibration.known_pairs import normal, product, rotated
from tests.helpers import codes
from tests.processes import autoregressive
from wassdiag.findings import Claim, voiding


def simulate(pair, mixing, draws, rng):
    laws = pair.reference, pair.approximation
    return [
        law(autoregressive(rng, 4, draws, pair.d, own))
        for law, own in zip(laws, (mixing, 0), strict=True)
    ]


class Defeats(NamedTuple):
    """Judged at a tolerance that the truth exceeds by 20%. `mixing` is the reference's."""

    pair: known.Pair
    mixing: float = 0
    draws: int = 1000
    table, replicates = "defeats", 20

    def labels(self):
        own = {"d": self.pair.d, "draws": self.draws, "mixing": self.mixing}
        return {"reference, approximation": self.pair.name, **own}

    def replicate(self, rng):
        truth = self.pair.truth()
        result = wassdiag.bias(
            *simulate(self.pair, self.mixing, self.draws, rng), tolerance=truth / 1.2, jobs=1
        )
        (low, high), is_void = result.distance.ci, bool(voiding(result._findings, Claim.ESTIMATE))
        return {
            "share": truth / result.scale,
            "ratio": result.distance.value / truth,
            "holds": low <= truth <= high,
            "safe": low <= truth <= high or is_void,
            "passes": result.verdict == "pass" or (high <= truth / 1.2 and not is_void),
            "differs": bool(result._differences),
            "warnings": codes(result),
        }

    def summarise(self, rows):
        return {
            "W2² of scale": f"{np.median([row['share'] for row in rows]):.1%}",
            "estimate over truth": f"{np.median([row['ratio'] for row in rows]):.2f}",
            "holds": f"{share(rows, 'holds'):.0%}",
            "holds or voids": share(rows, "safe"),
            "wrong pass": share(rows, "passes"),
            "--expect-same fails": f"{share(rows, 'differs'):.0%}",
        }


class Shuffled(NamedTuple):
    pair: known.Pair
    draws: int
    table, replicates = "shuffled", 2

    def labels(self):
        return {"reference, approximation": self.pair.name, "d": self.pair.d, "draws": self.draws}

    def replicate(self, rng):
        runs, order = simulate(self.pair, 0, self.draws, rng), rng.permutation(self.pair.d)
        first, second = (
            wassdiag.bias(*(run[..., own] for run in runs), jobs=1).distance
            for own in (slice(None), order)
        )
        return {
            "moved": abs(first.value - second.value) / first.se,
            "ratio": second.value / self.pair.truth(),
        }

    def summarise(self, rows):
        return {
            "estimate over truth": f"{np.median([row['ratio'] for row in rows]):.2f}",
            "ratio of the move to the error": max(row["moved"] for row in rows),
        }


def autoregression(d, correlation):
    """Against its mean-field fit, without a matrix of d² numbers."""
    from scipy.signal import lfilter

    def banded(z):
        scaled = np.concatenate([z[..., :1], (1 - correlation**2) ** 0.5 * z[..., 1:]], -1)
        return lfilter([1], [1, -correlation], scaled)

    spread = ((1 - correlation**2) / (1 + correlation**2)) ** 0.5
    angles = (np.arange(d) + 0.5) * np.pi / d
    spectrum = (1 - correlation**2) / (1 - 2 * correlation * np.cos(angles) + correlation**2)
    name = f"correlations {correlation}^lag, independent variables"
    return known.Pair(
        name, d, banded, lambda z: spread * z, lambda: np.sum((spectrum**0.5 - spread) ** 2)
    )


def factors(d, count=3):
    """Shared scales, against the independent variables that remain without them."""
    axes = np.linalg.qr(np.random.default_rng(d).normal(size=(d, count)))[0]
    gains = (d / 10 / np.arange(1, count + 1)) ** 0.5
    name = f"{count} shared factors, none"
    return known.Pair(
        name, d, lambda z: z + (z @ axes * gains) @ axes.T, normal, lambda: gains @ gains
    )


def mixed(first, second, name):
    """Two independent sets of variables side by side."""

    def both(one, other):
        return lambda z: np.concatenate([one(z[..., : first.d]), other(z[..., first.d :])], -1)

    laws = both(first.reference, second.reference), both(first.approximation, second.approximation)
    return known.Pair(name, first.d + second.d, *laws, lambda: first.truth() + second.truth())


_LOG_GAMMA, _UNIFORM, _MEAN_FIELD = stats.loggamma(2), stats.uniform(), "^lag, mean-field fit"
_SKEWED = fitted("log-gamma(2)", 100, _LOG_GAMMA)
_HALF = fitted("log-gamma(2)", 50, _LOG_GAMMA)
_WIDER = product(
    "uniform, a Gaussian 1.1 times as wide", 100, known.standardized(_UNIFORM), lambda z: 1.1 * z
)
HIDDEN_CELLS = [
    Defeats(rotated(_SKEWED)),
    Defeats(rotated(_SKEWED), 0.8),
    Defeats(rotated(fitted("uniform", 100, _UNIFORM))),
    Defeats(rotated(fitted("uniform", 100, _UNIFORM)), 0.8),
    Defeats(rotated(fitted("uniform", 50, _UNIFORM)), 0.5, 250),
    Defeats(rotated(fitted("uniform", 300, _UNIFORM))),
    Defeats(rotated(fitted("log-gamma(2)", 300, _LOG_GAMMA)), 0.8),
    Defeats(rotated(fitted("Laplace", 100, stats.laplace()))),
    Defeats(rotated(product("two points, their Gaussian fit", 100, np.sign, normal))),
    Defeats(rotated(_WIDER)),
    Defeats(
        rotated(
            fitted(
                "log-gamma(2), spreads 1 to 0.3", 100, _LOG_GAMMA, spreads=np.geomspace(1, 0.3, 100)
            )
        )
    ),
    Defeats(mixed(_HALF, rotated(_HALF), "log-gamma(2), half of it rotated"), 0.8),
    Defeats(known.banana(100)),
    Defeats(known.banana(20), 0.8),
    Defeats(
        known.shuffled(known.mean_field(f"correlations 0.5{_MEAN_FIELD}", known.banded(300))), 0.8
    ),
    Defeats(
        known.shuffled(known.mean_field(f"correlations 0.9{_MEAN_FIELD}", known.banded(150, 0.9))),
        0,
        100,
    ),
    Defeats(factors(600), 0, 100),
    Shuffled(autoregression(150, 0.9), 100),
    Shuffled(autoregression(1500, 0.7), 250),
    Shuffled(factors(2000), 250),
    Shuffled(autoregression(5000, 0.5), 250),
]
