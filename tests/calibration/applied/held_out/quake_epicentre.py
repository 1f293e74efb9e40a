"""An earthquake's epicentre from arrival times at seven stations along a valley."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("mirror", "modes", ("north", "east", "origin_time", "distance"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(208)
    station_north, station_east = np.linspace(-30, 30, 7), rng.normal(0, 1, 7)
    arrival = rng.normal(np.hypot(station_east - 14, station_north - 6) / 5.8, 0.1)

    with pm.Model() as quake:
        north, east = pm.Normal("north", 0, 30), pm.Normal("east", 0, 30)
        squared = (station_east - east) ** 2 + (station_north - north) ** 2
        distance = pm.Deterministic("distance", pm.math.sqrt(squared))
        pm.Normal("arrival", pm.Normal("origin_time", 0, 5) + distance / 5.8, 0.1, observed=arrival)
    return quake
