"""A logistic regression of default on income in dollars, credit score and debt ratio."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("predictors", "units", ("intercept", "b_income", "b_score", "b_debt"))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(306)
    income, score = rng.lognormal(10.9, 0.4, 150), rng.normal(690, 50, 150)
    debt = rng.beta(3, 7, 150)
    odds = np.exp(7 - 1.5e-5 * income - 0.012 * score + 2.5 * debt)
    defaulted = rng.binomial(1, odds / (1 + odds))
    predictors = {"income": income, "score": score, "debt": debt}
    if "predictors" in mended:
        predictors = {name: (x - x.mean()) / x.std() for name, x in predictors.items()}

    def sampled():
        logits = numpyro.sample("intercept", dist.Normal(0, 10))
        for name, x in predictors.items():
            logits += numpyro.sample(f"b_{name}", dist.Normal(0, 2.5)) * x
        numpyro.sample("defaulted", dist.Bernoulli(logits=logits), obs=defaulted)

    return sampled
