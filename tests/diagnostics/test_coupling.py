import numpy as np
import pytest

import wassdiag
from tests.helpers import codes


@pytest.mark.parametrize("p", [1, 2, 3.5])
def test_coupling_bound_has_its_closed_form(p, rng):
    gaps = rng.normal(size=(50, 1, 2))
    second = rng.normal(size=(50, 200, 2))
    first = np.hstack([rng.normal(size=(50, 3, 2)), second + gaps * 0.5 ** np.arange(200)[:, None]])
    result = wassdiag.coupling(first, second, lag=3, p=p)
    start = np.mean(np.linalg.norm(gaps, axis=2) ** p) ** (1 / p) / (1 - 0.5**3)
    assert [one.value for one in result.trace[:9]] == pytest.approx(start * 0.5 ** np.arange(9))
    assert (result.met, result.warnings) == (50, ())
    assert wassdiag.coupling(first[:, 3:], second, lag=3, p=p, aligned=True).trace == result.trace
    if p == 1:
        spread = np.linalg.norm(gaps, axis=2).std(ddof=1) / (1 - 0.5**3)
        assert result.trace[0].se == pytest.approx(spread / 50**0.5)
    assert codes(wassdiag.coupling(first, second[:, :9], lag=3)) == {"pairs-not-met"}
