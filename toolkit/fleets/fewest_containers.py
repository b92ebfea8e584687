"""``containers``: pack everything into as few containers as possible."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from semifluid.model import InputError, Instance, Progress, Run, Status
from semifluid.model.container_types import ContainerType
from semifluid.model.fleet import Fleet
from semifluid.model.packing import MAX_PIECES
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import decimal_text
from semifluid.model.verifier import verify_all
from semifluid.solving import require_instance, thread_count

MAX_CONTAINERS = 10_000
MAX_LENGTHS = 1500
"""Exact positions in a stack of more lengths have too many digits to keep any time limit."""


def containers(
    instance: Instance,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    use: Iterable[ContainerType] = (),
    certificate: PathLike | None = None,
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
        certificate: A file to write the proof of the lower bound to.

    Returns:
        Verified packings, and a lower bound on their number that holds however the run ended.

    Raises:
        InputError: A setting cannot be used, an item fits in no container, or the order is over a limit.

    >>> from semifluid import Container, Item
    >>> fleet = containers(Instance(Container(4, 1, 6), [Item(4, 24), Item(2, 12), Item(3, 9)]))
    >>> fleet.count, fleet.bound, fleet.status
    (2, 2, 'optimal')
    """
    require_instance(instance)
    if use or certificate is not None or not instance.is_plain:
        raise InputError("containers takes only the paper's problem in one type of container")
    settings = (time_limit, 0.0, node_limit, thread_count(threads), seed, on_progress)
    Run(*settings)
    _check(instance)
    from semifluid import colgen, heuristics

    from .planner import FleetPlanner

    heuristics.prepare()
    colgen.prepare()
    run = Run(*settings).leaving_time_for(len(instance.items))
    with run.catching_ctrl_c():
        planner = FleetPlanner(instance, run)
        packings = planner.solve()
        verify_all(instance, packings)
    status = (
        Status.OPTIMAL
        if len(packings) == planner.bound
        else run.stop_reason(planner.nodes) or Status.COMPLETE
    )
    return Fleet(instance, tuple(packings), planner.bound, status, run.elapsed, planner.nodes)


def _check(instance: Instance) -> None:
    box, stacked, pieces = instance.container, Fraction(0), 0
    for index, item in enumerate(instance.items):
        if item.length > box.depth:
            name = f"item {index}{f' {item.name!r}' if item.name else ''}"
            lengths = (
                f"it is {decimal_text(item.length)} long, and the container {decimal_text(box.depth)} deep"
            )
            raise InputError(f"{instance.name}: {name} fits in no container: {lengths}")
        stacked += item.volume / box.volume
        pieces += math.ceil(instance.heights[index] / box.height)
    if (distinct := len({item.length for item in instance.items})) > MAX_LENGTHS:
        raise InputError(f"{instance.name}: {distinct} different lengths, over the limit of {MAX_LENGTHS}")
    for count, limit, what in ((stacked, MAX_CONTAINERS, "containers"), (pieces, MAX_PIECES, "pieces")):
        if count > limit:
            raise InputError(f"{instance.name}: the items need more {what} than the limit of {limit}")
