"""No valid instance ends in a traceback or an unexplained gap. SEEDS=20000 runs the long version."""

import os
import warnings
from fractions import Fraction

import pytest
from brute_force import optimum
from small_instances import badly_scaled_instance

import semifluid as sf

SEEDS = int(os.environ.get("SEEDS", 60))


def checked(function, instance, **keywords):
    """Return the result. A gap must be explained, and nothing else may need a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(instance, node_limit=300, threads=1, **keywords)
    causes = [str(warning.message).partition(":")[0] for warning in caught]
    assert causes == {"optimal": [], "node_limit": [], "complete": ["the gap stays open"]}[result.status], (
        instance.name,
        causes,
    )
    return result


def check(seed):
    instance = badly_scaled_instance(seed)
    result, fleet = checked(sf.solve, instance), checked(sf.containers, instance)
    if len(instance.items) <= 3:
        best = optimum(instance)
        assert result.bound >= best * (1 - 1e-7) and result.value <= best * (1 + 1e-7)
    total = sum(item.value for item in instance.items)
    assert fleet.count > 1 or Fraction(result.bound) >= total
    assert fleet.bound < 2 or min(result.packing.shares) < 1
    return result.status, fleet.status


@pytest.mark.parametrize("first", range(0, SEEDS, 20))
def test_solve_and_containers_end_well(first):
    for seed in range(first, first + 20):
        check(seed)
