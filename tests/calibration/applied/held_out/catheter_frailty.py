"""Days to infection for two catheters in each of 38 patients, with a lognormal frailty."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("frailties", "funnel", ("frailty",), ("frailty_sd",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(301)
    coated = rng.binomial(1, 0.5, (2, 38))
    days = rng.exponential(np.exp(4.3 + 0.6 * coated - rng.normal(0, 0.5, 38)))
    infected, days = days < 200, np.minimum(days, 200)

    def infections():
        base = numpyro.sample("base", dist.Normal(-4, 2))
        coating = numpyro.sample("coating", dist.Normal(0, 1))
        frailty_sd = numpyro.sample("frailty_sd", dist.HalfNormal(1))
        with numpyro.plate("patients", 38):
            if "frailties" in mended:
                z = numpyro.sample("z", dist.Normal())
                frailty = numpyro.deterministic("frailty", frailty_sd * z)
            else:
                frailty = numpyro.sample("frailty", dist.Normal(0, frailty_sd))
        log_hazard = base + coating * coated + frailty
        numpyro.factor("survival", (infected * log_hazard - jnp.exp(log_hazard) * days).sum())

    return infections
