"""No verdict, warning or finding may turn on the last digits of the arithmetic.

Runs that are the same draws have a distance of zero, which each BLAS kernel misses in its own way.
Other units and another order of the variables change those digits just as much.
"""

import re

import pytest

import wassdiag
from tests.helpers import codes

GATES = [
    {},
    {"tolerance": "1%"},
    {"tolerance": 0},
    {"tolerance": 0, "judge": "estimate"},
    {"tolerance_each": 0},
    {"tolerance_any": "10%"},
    {"expect_same": True},
    {"expect_same": True, "rank_normalize": True},
]


def rewritten(run, rng):
    """Two copies of the run in new units, which differ from each other in the last bit."""
    factor = rng.uniform(0.1, 10)
    run = run[..., rng.permutation(run.shape[2])]
    return run * factor, run / (1 / factor)


@pytest.mark.slow
@pytest.mark.parametrize("gate", GATES, ids=str)
@pytest.mark.parametrize("dimension", [1, 2, 60])
def test_one_run_on_both_sides(dimension, gate, rng):
    run, outcomes = rng.normal(size=(4, 60, dimension)), set()
    for _ in range(6):
        result = wassdiag.bias(*rewritten(run, rng), coupled=True, **gate)
        outcomes.add((result.verdict, *sorted(codes(result))))
        assert result.likely_range[0] == result.distance.ci[0] == result.unit_free.ci[0] == 0
        assert re.search("No difference is visible|Pass: no difference was found", str(result))
        assert not any(part and part.ci[0] for part in vars(result.parts).values())
        assert not any(one.differs or one.distance.ci[0] for one in result.marginals)
    ((verdict, *warnings),) = outcomes
    assert verdict != "fail"
    assert not {"bounds-conflict", "estimate-understates"} & set(warnings)


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [1, 3])
def test_one_fit_given_twice_is_tied_with_itself(dimension, rng):
    reference, run = rng.normal(size=(2, 4, 60, dimension))
    for _ in range(8):
        (gap,) = wassdiag.compare(reference, *rewritten(run, rng)).gaps
        assert not gap.beyond_noise
        assert gap.difference.ci[0] < 0 < gap.difference.ci[1]
