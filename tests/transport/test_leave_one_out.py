import numpy as np
import pytest

from tests import oracle
from tests.transport.test_solve import CASES
from wassdiag import w2_squared
from wassdiag.transport import leave_one_out as module


@pytest.mark.parametrize("arcs", [1, 24])
@pytest.mark.parametrize("case", ["normal", "line", "integers", "repeats", "two modes", "equal"])
def test_agrees_with_brute_force(case, arcs, rng, monkeypatch):
    monkeypatch.setattr(module, "_FIRST_ARCS", arcs)
    x, y = CASES[case](rng, 70)
    expected = [oracle.cost(np.delete(x, i, 0), np.delete(y, i, 0)) for i in range(len(x))]
    found = module.leave_one_out(x, y, w2_squared(x, y))
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-14)
