"""Tiny instances of four kinds, each with its optimum from a method that shares nothing with the solver."""

import brute_force
import pytest
import reference_mip
from random_problems import badly_scaled_instance

import semifluid as sf

KINDS = [
    (brute_force.tiny_instance, brute_force.optimum),
    (badly_scaled_instance, brute_force.optimum),
    (reference_mip.constrained_instance, reference_mip.optimum),
    (reference_mip.tiny_order, reference_mip.optimum),
]


def tiny_problem(seed):
    """Return an instance and its optimum, which is None if it has no packing."""
    make, solve_otherwise = KINDS[seed % len(KINDS)]
    instance = make(seed)
    return instance, solve_otherwise(instance)


def assert_optimal(instance, result, best, proof):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert float(result.value) == pytest.approx(best, rel=2e-6, abs=1e-9)
        assert result.status == "optimal" or (best == 0 and result.bound < 1e-6)
    if proof:
        sf.verify_certificate(instance, result, proof)
