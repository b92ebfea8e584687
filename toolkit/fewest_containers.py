"""``containers``: pack everything into the fewest containers, or the cheapest."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .fleets.given_fleet import Start, given_loads
from .fleets.offers import Use, offer_of
from .fleets.order_checks import check_order
from .loading.cargo.load_warnings import warn_of_loads
from .loading.fleet_loads import finished_loads, search_part
from .loading.mixing.shares_of_time import check_time_to_mix
from .methods.frame import Frame, require_instance
from .methods.method import compile_branch_and_price
from .model import Instance, Progress, Status
from .model.certificates.file_format import refuse_whole_tubes
from .model.container_types import ContainerType
from .model.fleet import Fleet
from .model.problem import Feature, lower
from .model.run import DEFAULT_TIME_LIMIT, check_options
from .model.support.files import PathLike

OPTIONS = ("diving", "local_search")

_TERMS_AN_ITEM = 10  # So many coefficients of constraints take as long to verify as an item.
_SLOWER = 3  # An item takes so many times as long to be made exact and verified as it does in ``solve``.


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
        instance: The instance.
        time_limit: Seconds of wall time, compiling aside.
        node_limit: The most nodes to explore.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        on_progress: Called with a ``Progress`` whose ``value`` is the count and whose ``bound`` is the lower
            bound. With ``use`` they are costs.
        use: The types of container on offer, in place of the instance's own. The fleet is then the cheapest.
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
    kinds = offer or (ContainerType(instance.container),)
    homes = [kind.holding(instance) for kind in kinds]
    if mixes := any(Feature.MIXED_LAYERS in lower(home).features for home in homes):
        check_time_to_mix(max(homes, key=lambda home: len(home.constraints)), time_limit)
    check_order(homes, offer)
    given = None if start is None else given_loads(instance, homes, kinds, start)
    given_cost = math.inf if given is None else sum(kinds[kind].cost for kind, _ in given)
    if certificate is not None:
        refuse_whole_tubes(instance)
    from .colgen import Settings
    from .colgen.fleets.certificate import write_fleet_certificate
    from .fleets.planner import FleetPlanner
    from .fleets.searching import search_fleet
    from .loading.mixing.mixed_fleets import search_mixed_fleet

    settings = Settings(**options)
    compile_branch_and_price(lower(instance))
    size = len(instance.items) + sum(len(one.terms) for one in instance.constraints) // _TERMS_AN_ITEM
    with frame.running() as whole_run:
        run = whole_run.leaving_time_for(_SLOWER * size)
        part = search_part(instance, run)
        if mixes:
            found = search_mixed_fleet(homes, kinds, part, settings)
        else:
            planner = FleetPlanner(homes, kinds, part, settings, given_cost)
            found = search_fleet(planner, homes, part)
        if given_cost < found.cost(kinds):
            found = found._replace(loads=given)
        packings = tuple(packing for _, packing in found.loads or ())
        types = tuple(kinds[kind] for kind, _ in found.loads or ()) if offer else ()
        failure = found.failure
        if found.loads is not None:
            packings, later_failure = finished_loads(instance, packings, types, run)
            failure = failure or later_failure
        frame.write_certificate(
            lambda path: write_fleet_certificate(
                path, instance, offer, planner.problem, planner.tree.root, planner.bound
            )
        )
    least = None if found.bound == math.inf else Fraction(found.bound)
    if least is None:
        status = Status.INFEASIBLE
    else:
        status = Status.TRUNCATED if found.failure else found.stopped or Status.COMPLETE
    status = frame.final_status(status, least == found.cost(kinds), found.obstacle)
    warn_of_loads(packings)
    return Fleet(
        instance=instance,
        packings=packings,
        bound=math.ceil((least or 0) / max(kind.cost for kind in kinds)),
        status=status,
        seconds=run.elapsed,
        nodes=found.nodes,
        offer=offer,
        types=types,
        cost_bound=least if offer else None,
        found=found.loads is not None,
        failure=failure,
        settings=settings.changed,
    )
