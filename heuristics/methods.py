"""The heuristics as methods, by name. Numba is imported only when one is asked for."""

from collections.abc import Callable
from functools import cache
from typing import Any

from semifluid.model import Container, InputError, Instance, Item, Outcome, Packing, Run
from semifluid.model.packing import best_of, same_pieces
from semifluid.model.problem import Problem, lower
from semifluid.model.run import check_options

from .options import QUICK, SEARCHES, HeuristicOptions, option_names
from .rules import pack_plainly

NAMES = (*QUICK, *SEARCHES)

_SAMPLE = Instance(Container(4, 1, 6), [Item(3, 9, 1), Item(2, 12, 2), Item(1, 3, 3)])


def heuristic(name: str) -> Callable[..., Outcome]:
    """Compile what a heuristic needs, and return it as ``function(instance, run, start, **options)``.

    Args:
        name: A rule ("bf", "lff", "lbf", "wff", "wbf"), "ascent", or a tree search ("bb", "bfd", "lds").

    Returns:
        A function that returns an ``Outcome``, and raises ``InputError`` for an option that it cannot use.
        Only the searches use ``start``. All take ``compiled=False`` for the plain version on fractions. The
        searches take ``queue_limit``, ``memory_limit`` and ``warm_start``, "bb" also ``ties``, and "lds"
        also ``discrepancy_limit`` and ``discrepancy``.

    Raises:
        InputError: There is no heuristic of this name.
    """
    if name not in NAMES:
        raise InputError(f"unknown heuristic {name!r}: choose from {', '.join(NAMES)}")
    prepare_heuristic(name)

    def method(instance: Instance, run: Run, start: Packing | None = None, **options: Any) -> Outcome:
        check_options(f"the method {name}", options, option_names(name))
        problem = _plain_problem(instance, f"the heuristic {name}")
        own = HeuristicOptions(name, **options)
        return run_heuristic(problem, run, same_pieces(problem, start), own).lifted(instance)

    return method


def run_heuristic(
    problem: Problem, run: Run, start: Packing[Problem] | None, options: HeuristicOptions
) -> Outcome:
    """Run the heuristic that the options name, on fluids without constraints."""
    if options.name in QUICK:
        return _construct(problem, run, options.name, options.compiled)
    from .trees.compiled_search import search
    from .trees.plain_search import search_plainly

    if options.warm_start is not None:
        start = best_of([start, _construct(problem, run, options.warm_start, options.compiled).packing])
    return (search if options.compiled else search_plainly)(problem, run, start, options)


def _construct(problem: Problem, run: Run, name: str, compiled: bool) -> Outcome:
    from .ascent import local_ascent
    from .compiled_rules import pack
    from .scaled import Scaled

    if name == "ascent":
        return local_ascent(problem, run, compiled)
    if compiled:
        return pack(Scaled(problem), name, run)
    outcome = pack_plainly(problem, name, run)
    run.report(float(outcome.packing.value))
    return outcome


def best_heuristic(instance: Instance, run: Run) -> Packing:
    """Return the best packing of the five rules and local ascent, as a cheap warm start.

    Past about a thousand items the ascent stops after a fixed amount of work. Call ``prepare`` before
    the clock starts.
    """
    prepare()
    from .ascent import best_of_rules_and_ascent

    return Packing(instance, best_of_rules_and_ascent(_plain_problem(instance, "the warm start"), run))


def warm_start(instance: Instance, run: Run) -> Packing:
    """Return the best heuristic packing, or an exact fit if the items make one and that is found.

    It is worth at least that of ``best_heuristic``. An exact fit fills the container with all items.
    """
    prepare()
    return Packing(instance, first_packing(_plain_problem(instance, "the warm start"), run))


def first_packing(problem: Problem, run: Run) -> Packing[Problem]:
    """Return the warm start of fluids without constraints."""
    from .ascent import best_of_rules_and_ascent
    from .exact_fit import exact_fit

    best = best_of_rules_and_ascent(problem, run)
    fit = exact_fit(problem, run) if best.value < problem.volume_bound or best.fill < 1 else None
    return best if fit is None else fit


@cache
def prepare() -> None:
    """Compile the kernel of the rules and local ascent, or load it from the cache."""
    from semifluid.model.support.compiling import ensure_compiled

    from .compiled_rules import Drafter, construct
    from .scaled import Scaled

    sample = Scaled(lower(_SAMPLE))
    ensure_compiled("the packing rules", [construct], lambda: Drafter(sample, Run()).draft("lbf"))


def prepare_heuristic(name: str) -> None:
    """Compile the kernels of one heuristic."""
    if name in SEARCHES:
        from .trees.compiled_search import prepare_search

        prepare_search(lower(_SAMPLE))
    prepare()


def _plain_problem(instance: Instance, who: str) -> Problem:
    problem = lower(instance)
    problem.require((), f"{who} on its own", "run it through solve")
    return problem
