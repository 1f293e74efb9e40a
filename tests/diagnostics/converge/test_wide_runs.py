import numpy as np

import wassdiag


def test_thousands_of_stationary_variables_show_no_transient(rng):
    result = wassdiag.converge(rng.normal(size=(4, 200, 3000)))
    early = [point.distance.value for point in result.trace if point.iteration < 90]
    assert result.transient is False
    assert np.mean(early) < result.least_visible / 4
