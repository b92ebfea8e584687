"""The heuristics as methods, by name. Numba is imported only when one is asked for."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from semifluid.model import Container, InputError, Instance, Item, Outcome, Packing, Run

from .rules import RULES, pack_plainly

SEARCHES = ("bb", "bfd", "lds")
QUICK = (*RULES, "ascent")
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
    if name in SEARCHES:
        return _search(name)
    prepare()
    from .ascent import local_ascent
    from .compiled_rules import pack
    from .scaled import Scaled

    def method(
        instance: Instance, run: Run, start: Packing | None = None, *, compiled: bool = True, **others: object
    ) -> Outcome:
        _refuse(name, others, ["compiled"])
        instance.refuse(f"the heuristic {name}", constraints=True)
        if name == "ascent":
            return local_ascent(instance, run, compiled)
        if compiled:
            return pack(Scaled(instance), name, run)
        outcome = pack_plainly(instance, name, run)
        run.report(float(outcome.packing.value))
        return outcome

    return method


def best_heuristic(instance: Instance, run: Run) -> Packing:
    """Return the best packing of the five rules and local ascent, as a cheap warm start.

    Past about a thousand items the ascent stops after a fixed amount of work. Call ``prepare`` before
    the clock starts.

    Args:
        instance: The container and the items.
        run: The clock and the limits to obey.

    Returns:
        The packing of the highest value found in the time allowed.
    """
    instance.refuse("the warm start", constraints=True)
    prepare()
    from .ascent import best_of_rules_and_ascent

    return best_of_rules_and_ascent(instance, run)


def warm_start(instance: Instance, run: Run) -> Packing:
    """Return the best heuristic packing, or an exact fit if the items make one and that is found.

    Args:
        instance: The container and the items.
        run: The clock and the limits to obey.

    Returns:
        A packing that is worth at least that of ``best_heuristic``. An exact fit fills the container with all
        items.
    """
    from .exact_fit import exact_fit

    best = best_heuristic(instance, run)
    fit = exact_fit(instance, run) if best.fill < 1 else None
    return best if fit is None else fit[0]


@cache
def prepare() -> None:
    """Compile the kernel of the rules and local ascent, or load it from the cache."""
    from semifluid.model.support.compiling import ensure_compiled

    from .compiled_rules import Drafter, construct
    from .scaled import Scaled

    ensure_compiled("the packing rules", [construct], lambda: Drafter(Scaled(_SAMPLE), Run()).draft("lbf"))


def _search(name: str) -> Callable[..., Outcome]:
    from .trees.compiled_search import prepare_search, search
    from .trees.plain_search import search_plainly
    from .trees.search_options import SearchOptions

    prepare_search(_SAMPLE)
    known = SearchOptions.names(name)
    quick = {rule: heuristic(rule) for rule in QUICK}

    def method(
        instance: Instance,
        run: Run,
        start: Packing | None = None,
        *,
        compiled: bool = True,
        warm_start: str | None = None,
        **given: Any,
    ) -> Outcome:
        _refuse(name, [option for option in given if option not in known], [*known, "warm_start", "compiled"])
        instance.refuse(f"the heuristic {name}", constraints=True)
        options = SearchOptions(name, **given)
        if warm_start is not None:
            if warm_start not in QUICK:
                raise InputError(f"warm_start must be one of {', '.join(QUICK)}, not {warm_start!r}")
            first = quick[warm_start](instance, run, compiled=compiled).packing
            start = first if start is None or first.value > start.value else start
        return (search if compiled else search_plainly)(instance, run, start, options)

    return method


def _refuse(name: str, unknown: Iterable[str], known: list[str]) -> None:
    for option in unknown:
        raise InputError(f"method {name} has no option {option!r}: it takes {', '.join(known)}")
