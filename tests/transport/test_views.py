"""Thinned draws reach the solver as views, which it must not copy for each few points."""

import tracemalloc

import numpy as np

from wassdiag.transport.problem import Problem


def test_a_few_points_of_a_view_are_fetched_without_copying_it(rng):
    cloud, ones, rows = rng.normal(size=(4000, 200))[::2], np.ones(2000), np.array([5, 0, 1999])
    problem = Problem(cloud, cloud, ones, ones)
    tracemalloc.start()
    try:
        points = problem.points(0, rows)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.array_equal(points, cloud[rows])
    assert peak < cloud.nbytes / 10
