"""Kernels are compiled once, before pytest-xdist starts the workers, which then load them from the cache."""

import pytest


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    from semifluid.methods.registry import METHODS, load_method
    from semifluid.model.certificates import machine

    machine.load()
    for name in METHODS:
        load_method(name)
