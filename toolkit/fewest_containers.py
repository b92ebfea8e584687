"""``containers``: pack everything into the fewest containers, or the cheapest."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from .fleets.given_fleet import Start, given_loads
from .fleets.offers import Use, offer_of
from .fleets.order_checks import check_order
from .loading.fleet_loads import finished_loads, search_part
from .loading.mixing.shares_of_time import check_time_to_mix
from .methods.frame import Frame, require_instance
from .methods.method import compile_branch_and_price
from .model import Instance, Progress, Run
from .model.certificates.file_format import refuse_whole_tubes
from .model.container_types import ContainerType
from .model.fleet import Fleet
from .model.loads import Load, cost_of
from .model.problem import Feature, lower
from .model.run import DEFAULT_TIME_LIMIT, check_options
from .model.support.files import PathLike
from .solving import warn_of_loads

OPTIONS = ("diving", "local_search")

_TERMS_AN_ITEM = 10  # So many coefficients of constraints take as long to verify as an item.
_SLOWER = 3  # An item takes so many times as long to be made exact and verified as it does in ``solve``.

FEATURES = frozenset({Feature.CONSTRAINTS, Feature.WHOLE_TUBES, Feature.MIXED_LAYERS})


def containers(
    instance: Instance,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    use: Use = (),
    start: Start | None = None,
    certificate: PathLike | None = None,
    **options: Any,
) -> Fleet:
    """Pack every item completely. Values play no part. Ctrl-C ends the run with the best result so far.

    Args:
        time_limit: Seconds of wall time, compiling aside.
        node_limit: The most nodes to explore.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        on_progress: Called with a ``Progress`` whose ``value`` is the count and whose ``bound`` is the lower
            bound. With ``use`` they are costs.
        use: The types of container on offer, in place of the instance's own with its payload and door.
            The fleet is then the cheapest.
        start: A fleet to start from, or a result of ``solve`` that holds the whole order. The answer is
            never dearer.
        certificate: A file to write the proof of the lower bound to.
        options: Switches of ``semifluid.colgen.Settings`` that a fleet's search has too, such as ``diving``.

    Returns:
        Verified packings, and a lower bound on their number that holds however the run ended.

    Raises:
        InputError: A setting cannot be used, an item fits in no container, or the order is over a limit.
        VerificationError: The start is not feasible.

    >>> from semifluid import Container, Item
    >>> fleet = containers(Instance(Container(4, 1, 6), [Item(4, 24), Item(2, 12), Item(3, 9)]))
    >>> fleet.count, fleet.bound, fleet.status
    (2, 2, 'optimal')
    """
    require_instance(instance)
    frame = Frame(time_limit, 0.0, node_limit, threads, seed, on_progress, certificate)
    check_options("containers", options, OPTIONS)
    offer = offer_of(instance, use)
    if offer:
        instance = instance.without_type_rules
    kinds = offer or (ContainerType(instance.container),)
    homes = [kind.holding(instance) for kind in kinds]
    problems = [lower(home) for home in homes]
    for problem in problems:
        problem.require(FEATURES, "containers", "solve one container at a time")
    mixes = any(Feature.MIXED_LAYERS in problem.features for problem in problems)
    if mixes:
        check_time_to_mix(max(homes, key=lambda home: len(home.constraints)), time_limit)
    check_order(problems, offer)
    given = None if start is None else given_loads(instance, dict(zip(kinds, homes, strict=True)), start)
    given_cost = math.inf if given is None else cost_of(given)
    if certificate is not None:
        refuse_whole_tubes(instance)
    from .colgen import Settings
    from .colgen.fleets.certificate import write_fleet_certificate
    from .fleets.planner import FleetPlanner
    from .fleets.searching import search_fleet
    from .loading.mixing.mixed_fleets import search_mixed_fleet

    settings = Settings(**options)
    compile_branch_and_price(lower(instance))
    with frame.running() as whole_run:
        run = whole_run.leaving_time_for(_size_to_verify(instance))
        part = search_part(instance, run)
        if mixes:
            found = search_mixed_fleet(homes, kinds, part, settings)
        else:
            planner = FleetPlanner(problems, kinds, part, settings, given_cost)
            found = search_fleet(planner, homes, part)
        if given_cost < found.cost:
            found = found._replace(loads=given)
        loads, later_failure = _finished(instance, found.loads, bool(offer), run)
        frame.write_certificate(
            lambda path: write_fleet_certificate(
                path, instance, offer, planner.problem, planner.tree.root, planner.bound
            )
        )
    least = None if found.bound == math.inf else Fraction(found.bound)
    status = frame.final_status(found.status, least == found.cost, found.obstacle)
    warn_of_loads(loads)
    return Fleet.of_loads(
        instance,
        loads,
        bound=math.ceil((least or 0) / max(kind.cost for kind in kinds)),
        status=status,
        seconds=run.elapsed,
        nodes=found.nodes,
        offer=offer,
        cost_bound=least if offer else None,
        found=found.loads is not None,
        failure=found.failure or later_failure,
        settings=settings.changed,
    )


def _finished(
    order: Instance, loads: Sequence[Load] | None, has_types: bool, run: Run
) -> tuple[Sequence[Load], str | None]:
    """Return the verified loads, and the cause if improving them broke off."""
    if loads is None:
        return (), None
    if not has_types:
        loads = [load._replace(type=None) for load in loads]
    return finished_loads(order, loads, run)


def _size_to_verify(order: Instance) -> int:
    """Return the items of ``solve`` that take as long to be made exact and verified as this order."""
    terms = sum(len(constraint.terms) for constraint in order.constraints)
    return _SLOWER * (len(order.items) + terms // _TERMS_AN_ITEM)
