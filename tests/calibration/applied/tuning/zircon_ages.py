"""Ages of zircon grains, in billions of years, as a mixture of three source rocks."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("sources", "labels", ("age", "spread", "share"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(110)
    source = rng.choice(3, 120, p=[0.5, 0.3, 0.2])
    dated = rng.normal(np.array([1.1, 1.8, 2.7])[source], np.array([0.1, 0.12, 0.15])[source])
    order = {"transform": pm.distributions.transforms.ordered, "initval": [1, 2, 3]}

    with pm.Model() as grains:
        share = pm.Dirichlet("share", np.full(3, 2))
        age = pm.Normal("age", 2, 1, shape=3, **(order if "sources" in mended else {}))
        spread = pm.HalfNormal("spread", 0.3, shape=3)
        pm.NormalMixture("dated", share, age, sigma=spread, observed=dated)
    return grains
