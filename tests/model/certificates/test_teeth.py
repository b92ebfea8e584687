"""The property tests can fail: each shortcut, rounding and safeguard of the checkers is broken in turn."""

import importlib
import shutil
import sys
from pathlib import Path

import plain_recurrence
import pytest
import random_fleets
import random_trees

from semifluid.model import VerificationError, certificates

PLAIN_MACHINE = """
from .recurrence import best_forest, best_slices

def best(problem, slices, meter):
    return (best_slices if slices else best_forest)(problem, meter)
"""
"""Stands in for machine.py, so that the coarse passes of a broken copy run without compiling."""

ONE_CONTAINER = {
    "shortcut: only depths that are read": (
        "recurrence",
        "if wanted_from[depth] <= c and",
        "if wanted_from[depth] < c and",
    ),
    "shortcut: only rooms where a stack gains": (
        "recurrence",
        "beside, better[0][0], better",
        "beside, better[0][1], better",
    ),
    "shortcut: one class of equal cells": (
        "recurrence",
        "min(wanted_from[gap], c), True",
        "min(wanted_from[gap], c), offered[c]",
    ),
    "shortcut: classes that stand alone": (
        "recurrence",
        "< length + classes[-1][0]:",
        "<= length + classes[-1][0]:",
    ),
    "shortcut: a free holder, in a block": (
        "spines",
        "[-1] if len(address) > 1 else 0",
        "[0] if len(address) > 1 else 0",
    ),
    "shortcut: a free holder, after the rules": ("spines", "max(rules.last + 1,", "max(rules.last,"),
    "shortcut: equal neighbours": ("recurrence", " or free[depth - length] is not beside:", ":"),
    "shortcut: joints out of reach": ("spines", "self._reach[first] < c:", "self._reach[first] <= c:"),
    "rounding: limits to ticks": ("leaves", "math.ceil(cap /", "math.floor(cap /"),
    "rounding: rates to integers": ("leaves", "math.ceil(profit *", "math.floor(profit *"),
    "rounding: lengths to cells": ("spines", "[self.split(length) for", "[self.split(length + cell - 1) for"),
    "rounding: what is left of a cell": ("recurrence", "(excess < problem", "(excess <= problem"),
    "rounding: rates to machine integers": ("passes", "-(-rate // divisor)", "rate // divisor"),
    "rounding: limits to machine ticks": (
        "passes",
        "-(-cap * MACHINE_LIMIT // problem.ticks)",
        "cap * MACHINE_LIMIT // problem.ticks",
    ),
    "rounding: the bound from below": ("passes", "yield least * unit,", "yield earned * unit,"),
    "rounding: thinning": ("curves", "needed if needed > intercept else intercept", "intercept"),
    "rounding: where a sum takes the lead": (
        "curves",
        "deficit + times(rise - 1, 1)",
        "deficit",
    ),
    "unlisted items count": ("leaves", "self.unlisted += rates[index] * heights[index]", "pass"),
    "unlisted items help a side": (
        "leaves",
        "limit -= sum(own for i, own in usable",
        "limit -= sum(0 for i, own in usable",
    ),
}
CHOICES = {
    "a negative price is paid on the least lot": ("leaves", "price * least if price < 0 else price", "price"),
    "a positive price is paid on all": ("leaves", "price * least if price < 0 else price", "price * least"),
    "a least lot is a share of the whole item": (
        "leaves",
        "min_lot * instance.heights[i] / heights[i]",
        "min_lot * instance.heights[i] / min(heights[i], box.height)",
    ),
    "a lot that just fits": ("leaves", "and least <= 1:", "and least < 1:"),
    "an item may be unused": ("leaves", "if (item, True) not in", "if (item, False) in"),
    "an item may be used": ("leaves", "if (item, False) not in", "if (item, True) in"),
    "the better of used and unused": ("leaves", "total += max(terms)", "total += min(terms)"),
    "use can help a side": (
        "leaves",
        "charges[at] += multiplier * coefficient",
        "charges[at] += multiplier * max(0, coefficient)",
    ),
    "an item counts if its use helps": ("leaves", "helpful |= helpful_if_used", "pass"),
    "a side that use can help limits nothing": ("leaves", "if not helpful_if_used:", "if True:"),
    "unlisted items help by their use": (
        "leaves",
        "limit -= sum(own for i, own in used",
        "limit -= sum(0 for i, own in used",
    ),
}
REFERENCE = {
    "a negative price is paid on the least lot": ("price * min_lot / usable[i] - charge, ", ""),
    "a positive price is paid on all": (", price - charge]", "]"),
    "a lot that just fits": ("min_lot <= usable[i]", "min_lot < usable[i]"),
    "an item may be unused": ("Use(i, used=True) in", "Use(i, used=False) not in"),
    "an item may be used": ("Use(i, used=False) not in", "Use(i, used=True) in"),
    "use can help a side": (
        "multiplier * side.used.get(i, ZERO)",
        "multiplier * max(0, side.used.get(i, 0))",
    ),
    "an item counts if its use helps": (", side.used.get(i, ZERO)) < 0", ", 0) < 0"),
    "a side that use can help limits nothing": ("[*possible.values(), *used.values()]", "possible.values()"),
    "unlisted items help by their use": ("paid -= multiplier * min(ZERO, side.used.get(i, ZERO))", "pass"),
    "a min turns the terms on use round": ("sign * own for i, own in used", "own for i, own in used"),
}
FLEETS = {
    "a count's second side": ("fleet_checker", "low=branch.at_most + 1", "low=branch.at_most + 2"),
    "a load's second side": ("fleet_checker", "group.low - branch.at_least + 1, False", "group.low, False"),
    "rounding: costs to their step": ("fleet_checker", "math.ceil(least / step)", "(least // step + 1)"),
    "the cheapest containers first": (
        "fleet_checker",
        "costs[pair[0].type] / pair[1]",
        "-costs[pair[0].type] / pair[1]",
    ),
    "multipliers count": ("fleet_checker", "extra += multiplier", "pass"),
    "unlisted items count": ("fleet_checker", "in classes.unlisted_items", "in ()"),
}


@pytest.fixture
def broken(tmp_path, monkeypatch):
    """Return a function that imports a copy of the checker with one piece of text replaced."""

    def load(module, right, wrong):
        folder = tmp_path / "broken_checker"
        shutil.copytree(
            Path(certificates.__file__).parent, folder, ignore=shutil.ignore_patterns("__pycache__")
        )
        (folder / "machine.py").write_text(PLAIN_MACHINE)
        source = (folder / f"{module}.py").read_text()
        assert source.count(right) == 1
        (folder / f"{module}.py").write_text(source.replace(right, wrong))
        monkeypatch.syspath_prepend(tmp_path)
        importlib.import_module("broken_checker.checker")
        importlib.import_module("broken_checker.fleet_checker")
        importlib.import_module("broken_checker.reference")
        package = sys.modules["broken_checker"]
        package.passes.plain_allowance, package.passes.PARTS = 0, (1, 2, 0)
        return package

    yield load
    for name in [name for name in sys.modules if name.startswith("broken_checker")]:
        del sys.modules[name]


def try_one_container(checker, seeds):
    for seed in range(seeds):
        plain_recurrence.check_curves(checker, seed)
        plain_recurrence.check_shortcuts(checker, seed)
        random_trees.check_branching_loses_nothing(checker, seed)
        random_trees.check_fast_only_rounds_up(checker, seed)


def try_choices(checker, seeds):
    for seed in range(seeds):
        random_trees.check_fast_only_rounds_up(checker, seed, choices=True)


def try_reference(checker, seeds):
    for seed in range(seeds):
        random_trees.check_own_terms(checker.reference, seed)


def try_fleets(checker, seeds):
    for seed in range(0, seeds, 3):
        random_fleets.check_every_fleet_reaches_a_leaf(checker, seed)
        random_fleets.check_no_fleet_is_cheaper_than_its_leaf(checker, seed)


def test_an_unbroken_copy_passes(broken):
    checker = broken("checker", "count = sum(", "count =  sum(")
    try_one_container(checker, 12)
    try_choices(checker, 12)
    try_reference(checker, 12)
    try_fleets(checker, 12)


@pytest.mark.parametrize("fault", ONE_CONTAINER)
def test_a_fault_in_the_checker_is_found(fault, broken):
    checker = broken(*ONE_CONTAINER[fault])
    with pytest.raises(AssertionError):
        try_one_container(checker, 120)


@pytest.mark.parametrize("fault", CHOICES)
def test_a_fault_about_choices_is_found(fault, broken):
    checker = broken(*CHOICES[fault])
    with pytest.raises((AssertionError, VerificationError)):  # The latter refuses an item that is listed.
        try_choices(checker, 120)


@pytest.mark.parametrize("fault", REFERENCE)
def test_a_fault_of_the_reference_about_choices_is_found(fault, broken):
    checker = broken("reference", *REFERENCE[fault])
    with pytest.raises(AssertionError):
        try_reference(checker, 120)


@pytest.mark.parametrize("fault", FLEETS)
def test_a_fault_in_the_fleet_checker_is_found(fault, broken):
    checker = broken(*FLEETS[fault])
    with pytest.raises((AssertionError, VerificationError)):  # The latter refuses a tree that is complete.
        try_fleets(checker, 120)
