import dataclasses

import pytest

import wassdiag


def test_results_are_frozen_and_print_as_the_table(rng):
    result = wassdiag.bias(*rng.normal(size=(2, 4, 50, 2)))
    assert "upper bound V" in str(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 3
