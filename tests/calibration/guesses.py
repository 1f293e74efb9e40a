"""How often a guess is made about a healthy table: python -m tests.calibration.guesses [SEED]"""

import itertools
import sys
from collections import Counter

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

import wassdiag

NAMES = """
a b c d e f g h k l m n p q r s t u v w x y z alpha beta gamma delta epsilon eta theta kappa lambda
mu nu omega phi pi psi rho sigma tau xi zeta sigma2 log_sigma log_tau intercept slope offset scale
shape rate mean sd var variance precision loc amplitude period phase frequency freq mass radius age
distance parallax teff logg logP logp logq logL logM logR logz logZ log_density lnA ll lw lp logw
logwt log_weight log_ratio weight weights wt height length width depth area volume density pressure
temperature energy potential loss cost objective target post prior posterior likelihood like score
deviance chi2 count counts size N K mult time duration clock_rate lag delay step sample state index
row draw draws iter chain walker tune warmup gen value name param acceptance_rate accept error noise
nugget range lengthscale decay growth r0 R0 incidence prevalence sensitivity specificity hazard
survival dose ec50 emax hill clearance ka vmax km half_life effect treatment baseline trend season
ar1 ma1 volatility drift jump skew df correlation loading threshold cutpoint ability difficulty
discrimination price elasticity income wage share utility H0 omega_m sigma8 ns spin eccentricity
inclination flux momentum information bound component 2019.rate 2020.rate sigma.1 X1.a abundance
""".split()  # noqa: SIM905
LAWS = {
    "normal": lambda z: z,
    "narrow": lambda z: 4.4 + 0.1 * z,
    "measurement": lambda z: 70 + 10 * z,
    "large": lambda z: 1e4 + 100 * z,
    "negative": lambda z: -3 + 0.5 * z,
    "lognormal": np.exp,
    "exponential": lambda z: -np.log(ndtr(z)),
    "uniform": ndtr,
    "heavy": lambda z: np.sinh(1.5 * z),
    "counts": lambda z: np.floor(6 * np.exp(0.4 * z)),
    "geometric": lambda z: np.ceil(-2 * np.log(ndtr(z))),
    "indicator": lambda z: 1.0 * (z > 0.5),
}


def healthy_table(name, law, rng):
    """One slowly mixing chain: the column in question, correlated with two others."""
    z = lfilter([0.8], [1, -0.6], rng.normal(size=(1000, 3)), axis=0)
    columns = {
        "first": 0.5 * z[:, 2] + z[:, 0],
        "second": np.exp(z[:, 1] / 2),
        name: LAWS[law](z[:, 2]),
    }
    return pd.DataFrame(columns).iloc[:, rng.permutation(3)]


def guess_about(table):
    """What was done or doubted that `--convention plain` would not; None if nothing."""
    from wassdiag.diagnostics.inspect import inspect

    try:
        found = inspect(table)
    except wassdiag.InputError:
        return "refused"
    if (len(found.summary), found.chains, found.draws) != (3, 1, len(table)):
        return "misread"
    return next((one.code for one in found.warnings), None)


def main(seed=10_000):
    rng = np.random.default_rng(seed)
    cells = list(itertools.product(NAMES, LAWS))
    guesses = [(name, law, guess_about(healthy_table(name, law, rng))) for name, law in cells]
    guesses = [one for one in guesses if one[2]]
    for guess in guesses:
        print(*guess)
    print(f"{len(NAMES)} names, {len(LAWS)} laws: {len(guesses) / len(cells):.2%}")
    print(dict(Counter(kind for _, _, kind in guesses)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
