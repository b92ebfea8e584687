"""Kernels are compiled once, before pytest-xdist starts the workers, which then load them from the cache."""

import os

import pytest

# A failure inside a method is raised, in this process and in all that it starts.
os.environ["SEMIFLUID_STRICT"] = "1"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    from semifluid.methods.registry import METHODS
    from semifluid.model.certificates import machine

    machine.load()
    for method in METHODS.values():
        method.prepare()


@pytest.fixture
def lenient(monkeypatch):
    """Let a failure inside a method become the result's ``failure``, as it does for users."""
    monkeypatch.delenv("SEMIFLUID_STRICT")
