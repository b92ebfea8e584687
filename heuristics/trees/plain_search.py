"""The tree search on fractions, as in Algorithm 3: the reference and baseline for the compiled search.

That one shares its order of ties and its counts.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from semifluid.heuristics.builder import Holder, PackingBuilder
from semifluid.heuristics.options import HeuristicOptions
from semifluid.heuristics.rules import best_fit, longest_first, worthiest_first
from semifluid.model import Outcome, Packing, Run, Status
from semifluid.model.problem import Problem

SEEDS = 2**32
"""A seed counts modulo this."""


def scrambled(serial: int, seed: int) -> int:
    """Return a random-looking 32-bit number for a node, with the same result in Python and in a kernel.

    Each round multiplies by an odd number under 2^31, which cannot overflow, and folds the high half down.
    """
    bits = (serial + seed * 1_000_000_007) % SEEDS
    for _ in range(3):
        bits = bits * 1_327_217_885 % SEEDS
        bits ^= bits >> 16
    return bits


@dataclass
class Counts:
    """Nodes branched on, still waiting, made (with the root), and dropped at a limit though promising."""

    explored: int = 0
    queued: int = 0
    created: int = 1
    chopped: int = 0

    def outcome(self, packing: Packing[Problem], stopped: Status | None, out_of_memory: bool) -> Outcome:
        """There is no bound: the tree leaves out packings that split an item below the ceiling.

        Chopping at the memory limit, which the user may not expect, shows even after the time limit.
        """
        status = stopped or (Status.TRUNCATED if self.chopped else Status.COMPLETE)
        stats: dict[str, int | str] = dict(vars(self))
        if out_of_memory and stopped is Status.TIME_LIMIT:
            status, stats["stopped_by"] = Status.TRUNCATED, str(stopped)
        return Outcome(packing, status, None, self.explored, stats)


class _State(NamedTuple):
    builder: PackingBuilder[Problem]
    value: Fraction
    volumes: dict[int, Fraction]
    """What is left of each unpacked item, worthiest first."""
    items: tuple[int, ...]
    """The item of each piece."""


class _WaitingNode(NamedTuple):
    """Nodes leave the queue by rising priority, tie and serial. A state is rebuilt from its parent's."""

    priority: Fraction | int
    tie: int
    serial: int
    bound: Fraction
    discrepancy: int
    parent: _State
    move: tuple[int, Holder] | None


def search_plainly(
    problem: Problem, run: Run, start: Packing[Problem] | None, options: HeuristicOptions
) -> Outcome:
    """Search the tree of all (item, holder) choices, in the order that ``options`` names."""
    tree, counts = _Tree(problem), Counts()
    best = Packing(problem) if start is None else start
    run.report(float(best.value))
    queue = [_WaitingNode(0, 0, 0, tree.bound(tree.root), 0, tree.root, None)]
    room = max(2, int(min(options.memory_limit, 2**40) * 10**6) // (1000 + 50 * len(problem.items)))
    stopped: Status | None = None
    out_of_memory = False
    while queue and not stopped:
        if queue[0].bound <= best.value:
            heapq.heappop(queue)
            continue
        if stopped := run.stop_reason(counts.explored):
            break
        node = heapq.heappop(queue)
        state = node.parent if node.move is None else tree.after(node.parent, *node.move)
        counts.explored += 1
        for rank, (move, dives) in enumerate(tree.moves(state, diving=options.name == "bfd")):
            child = tree.after(state, *move)
            counts.created += 1
            if child.value > best.value:
                best = child.builder.packing()
                run.report(float(child.value), nodes=counts.explored)
            bound = tree.bound(child)
            discrepancy = node.discrepancy + (rank if options.discrepancy == "rank" else min(rank, 1))
            if bound > best.value:
                if options.discrepancy_limit is not None and discrepancy > options.discrepancy_limit:
                    counts.chopped += 1
                else:
                    priority = _priority(options.name, bound, dives, discrepancy, rank)
                    tie = _tie(options.ties, counts.created, len(child.items), run.seed)
                    waiting = _WaitingNode(priority, tie, counts.created, bound, discrepancy, state, move)
                    heapq.heappush(queue, waiting)
            if stopped := run.stop_reason():
                break
        keep = min(options.queue_limit or len(queue), len(queue))
        if keep > room:
            keep, out_of_memory = room // 2, True
        if keep < len(queue):
            counts.chopped += len(queue) - keep
            queue = heapq.nsmallest(keep, queue)
        run.report(float(best.value), nodes=counts.explored)
    counts.queued = len(queue)
    return counts.outcome(best, stopped, out_of_memory)


def _priority(order: str, bound: Fraction, dives: bool, discrepancy: int, rank: int) -> Fraction | int:
    if order == "bb":
        return -bound
    if order == "bfd":
        return 0 if dives else 1
    return 2 * discrepancy + min(rank, 1)


def _tie(rule: str, serial: int, pieces: int, seed: int) -> int:
    if rule == "random":
        return scrambled(serial, seed % SEEDS)
    return {"oldest": 0, "newest": -serial, "deepest": -pieces}[rule]


class _Tree:
    """The moves and bounds of a problem. An item's index is its place in the order longest first."""

    def __init__(self, problem: Problem) -> None:
        self.items, self.width = problem.items, problem.container.width
        self.index = {item: index for index, item in enumerate(longest_first(problem))}
        volumes = {item: self.items[item].volume for item in worthiest_first(problem)}
        self.root = _State(PackingBuilder(problem), Fraction(0), volumes, ())

    def after(self, state: _State, item: int, holder: Holder) -> _State:
        builder, volumes = state.builder.copy(), state.volumes.copy()
        packed = builder.place(item, holder).height * self.items[item].length * self.width
        volumes[item] -= packed
        if not volumes[item]:
            del volumes[item]
        value = state.value + packed * self.items[item].unit_value
        return _State(builder, value, volumes, (*state.items, item))

    def bound(self, state: _State) -> Fraction:
        """Fill the volume of the holders in which some item fits, by falling unit value."""
        bound = state.value
        if state.volumes:
            shortest = self.items[max(state.volumes, key=self.index.__getitem__)].length
            live = (holder for holder in state.builder.holders if holder.depth >= shortest)
            room = self.width * sum(holder.depth * holder.height for holder in live)
            for item, volume in state.volumes.items():
                if volume >= room:
                    return bound + room * self.items[item].unit_value
                bound += volume * self.items[item].unit_value
                room -= volume
        return bound

    def moves(self, state: _State, diving: bool) -> Iterator[tuple[tuple[int, Holder], bool]]:
        """Yield the moves in LFF's order of preference. With ``diving``, LBF's is marked and always there."""
        dive = None
        for item in self.index:
            holders = state.builder.holders_for(item)
            if diving and holders and dive is None:
                dive = (item, best_fit(holders).number)
            for holder in reversed(holders):
                dives = dive == (item, holder.number)
                if dives or not self._is_symmetric(state, item, holder):
                    yield (item, holder), dives

    def _is_symmetric(self, state: _State, item: int, holder: Holder) -> bool:
        if holder.number == 0:
            return False
        piece, on_top = divmod(holder.number - 1, 2)
        neighbour = state.items[piece]
        if not on_top:
            return self.index[item] < self.index[neighbour]
        new, below = self.items[item], self.items[neighbour]
        return new.length == below.length and new.unit_value > below.unit_value
