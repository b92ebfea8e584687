"""The steps of ``containers`` after its search: evening out the loads, and tidying each."""

from collections.abc import Sequence

from semifluid.loading.arranging.evening_out import evened_out
from semifluid.loading.arranging.stowage import Work
from semifluid.loading.arranging.tidying import MOST_WORK, tidied
from semifluid.loading.cargo.weights import has_weights
from semifluid.loading.mixing.shares_of_time import leaving_time_to_mix
from semifluid.methods.frame import record_failure
from semifluid.model import Instance, Run
from semifluid.model.loads import Load, joined
from semifluid.model.verifier import verify_all

_SHARE, _SECONDS = 0.1, 5.0
"""The search ends this share of the time early, but at most so many seconds."""

_EVENING_WORK = MOST_WORK
_FLEET_WORK = 5 * MOST_WORK
"""For tidying all different loads together."""

_OVERTIME = 0.3
"""So many seconds past the limit, the loads that are left are not even centred."""


def search_part(order: Instance, run: Run) -> Run:
    """Return the part of a run that its search may take."""
    if not (order.whole or has_weights(order)):
        return run
    part = run.part(run.remaining - min(_SHARE * run.remaining, _SECONDS), run.node_limit)
    return leaving_time_to_mix(order, part)


def finished_loads(order: Instance, loads: Sequence[Load], run: Run) -> tuple[Sequence[Load], str | None]:
    """Return the verified loads of the same containers, and the cause if improving them broke off."""
    loads = joined(loads)
    try:
        better = evened_out(loads, Work.within(run.part(run.remaining / 2), _EVENING_WORK))
        if order.whole or (has_weights(order) and not order.has_fluid_tubes):
            better = _each_tidied(better, run)
        verify_all(order, better)
    except Exception as error:
        verify_all(order, loads)
        return loads, record_failure("tidy", error, "the loads are as the search left them")
    return better, None


def _each_tidied(loads: Sequence[Load], run: Run) -> tuple[Load, ...]:
    effort = min(MOST_WORK, _FLEET_WORK / max(1, len(loads)))
    is_late = Work.within(run, 0).is_late
    end = max(run.elapsed, run.time_limit) + _OVERTIME
    done = []
    for load in loads:
        if run.elapsed < end:
            load = load._replace(packing=tidied(load.packing, Work(effort, is_late), join_first=True))
        done.append(load)
    return joined(done)
