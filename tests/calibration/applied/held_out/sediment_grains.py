"""Grain sizes on the phi scale in a river deposit, as a mixture of three normals."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("fractions", "labels", ("centre", "sorting", "weight"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(210)
    size = rng.normal(rng.choice([-1, 2, 5], 180, p=[0.25, 0.45, 0.3]), 0.65)
    order = {}
    if "fractions" in mended:
        order = {"transform": pm.distributions.transforms.ordered, "initval": [-1.0, 2, 5]}

    with pm.Model() as deposit:
        weight = pm.Dirichlet("weight", np.full(3, 2.0))
        centre = pm.Normal("centre", 2, 3, shape=3, **order)
        sorting = pm.LogNormal("sorting", -0.3, 0.5, shape=3)
        pm.NormalMixture("size", weight, centre, sorting, observed=size)
    return deposit
