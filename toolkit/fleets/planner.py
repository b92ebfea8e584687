"""The steps towards the fewest containers. docs/containers.md describes them."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from semifluid.colgen import solve_colgen
from semifluid.colgen.masters.slice_cover import SliceCover
from semifluid.colgen.tree.full_load import pack_everything
from semifluid.heuristics import heuristic
from semifluid.heuristics.exact_fit import exact_fit
from semifluid.model import Instance, Item, Packing, Piece, Progress, Run
from semifluid.model.merging import merge_lengths

WIDTHS = (1, 2, 3, 5, 8, 12, 16)
"""The numbers of containers that are searched at once."""

_DIVES = 300
_GRACE_SECONDS = 0.1


class FleetPlanner:
    """Works on one item for each length, in a container of 1 x 1 x 1. ``bound`` containers are needed."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self._merged = merge_lengths(instance)
        self._instance, self._rng = self._merged.instance, random.Random(int(run.seed))
        self._run, self._on_progress = replace(run, on_progress=None), run.on_progress
        self.bound, self.nodes = math.ceil(sum(item.volume for item in self._instance.items)), 0
        self._best = _in_columns(self._instance)

    def solve(self) -> list[Packing]:
        """Return the fewest packings found, of the original instance."""
        self._by_rule([], "lbf")
        if self._open:
            lp = SliceCover(self._instance)
            cover = lp.solve(self._instance, self._run)
            self.bound = max(self.bound, cover.bound)
            fixed = self._whole_slices(cover.slices)
            for start, rule in ((fixed, "lbf"), (fixed, "lff"), (fixed, "bf"), ([], "lff"), ([], "bf")):
                if self._open:
                    self._by_rule(start, rule)
            if self._open and (fit := exact_fit(self._merged.original, self._run, self.bound)):
                return fit
            dives, undecided = 0, True
            while self._open and (undecided or dives < _DIVES):
                self._dive(lp, fixed, dives)
                dives += 1
                if dives in (4, 20, 60, 150) or dives % _DIVES == 0:
                    undecided = self._repack(lp, 5 + dives)
        return self._merged.shared_out(self._best)

    @property
    def _open(self) -> bool:
        if self._on_progress is not None:
            self._on_progress(Progress(self._run.elapsed, len(self._best), self.bound, self.nodes))
        return len(self._best) > self.bound and not self._run.stop_reason(self.nodes)

    def _offer(self, packings: list[Packing]) -> None:
        packings = [packing for packing in packings if packing.pieces]
        if len(packings) <= len(self._best):
            self._best = packings

    def _by_rule(self, fixed: list[Packing], rule: str) -> None:
        """Go on container by container. Once the run has stopped, the rest is stacked without thought."""
        packings, left = list(fixed), _without(self._instance, fixed)
        while any(item.volume for item in left.items) and len(packings) < len(self._best):
            if self._run.stop_reason() and self._run.elapsed > _GRACE_SECONDS:
                break
            packings.append(heuristic(rule)(left, self._run).packing)
            left = _without(left, packings[-1:])
        self._offer(packings + _in_columns(left))

    def _whole_slices(self, slices: list[tuple[float, list[int]]]) -> list[Packing]:
        """Return the containers that the LP fills with one pattern."""
        packings, left = [], list(self._instance.heights)
        for height, items in slices:
            for _ in range(int(height + 1e-9)):
                pieces, x = [], Fraction(0)
                for item in items:
                    end, tall = x + self._instance.items[item].length, min(left[item], Fraction(1))
                    if tall and end <= 1:
                        pieces.append(Piece(item, x, 0, tall))
                        left[item], x = left[item] - tall, end
                packings.append(Packing(self._instance, pieces))
        return packings

    def _dive(self, lp: SliceCover, fixed: list[Packing], number: int) -> None:
        """Fill one container at a time with what is worth most at the LP's prices for the rest.

        A random bonus favours long items, and in some dives those that are nearly used up. Later dives
        free some of the fixed containers, and end as soon as they cannot gain.
        """
        rng = self._rng
        packings = rng.sample(fixed, max(0, len(fixed) - rng.randint(0, min(number, 8))))
        scale, ending = (rng.choice([0.02, 0.01, 0.002, 0.0002]), rng.choice([0, 2])) if number else (0.01, 0)
        left = _without(self._instance, packings)
        while any(item.volume for item in left.items):
            cover, spare = lp.solve(left, self._run), len(self._best) - 1 - len(packings)
            if cover.bound == spare == 1 and self._open:
                answer = pack_everything(left, 1, self._part(10))
                self.nodes += answer.nodes
                if answer.packings is not None:
                    return self._offer(packings + answer.packings)
            if not self._open or (number and (cover.bound > spare or spare == 1)):
                return None
            items = []
            for item, price, height in zip(left.items, cover.prices, left.heights, strict=True):
                bonus = scale * (rng.random() + 2 * float(item.length) + ending * (height < 1))
                items.append(Item(item.length, item.volume, round(price / float(item.length) + bonus, 8)))
            outcome = solve_colgen(Instance(left.container, items), replace(self._part(3), gap=scale / 10))
            self.nodes += outcome.nodes
            if not outcome.packing.pieces:
                break
            packings.append(outcome.packing)
            left = _without(left, packings[-1:])
        return self._by_rule(packings, "lbf")

    def _repack(self, lp: SliceCover, nodes: int) -> bool:
        """Try to put the last few containers into one fewer, for ever more of them. Say if a try is open.

        Only a search over all the containers can raise the bound.
        """
        undecided, count = False, len(self._best)
        for width in sorted({min(width, count - 1) for width in WIDTHS}):
            kept = self._best[: count - width - 1]
            left = _without(self._instance, kept)
            if not self._open or lp.solve(left, self._run).bound > width:
                continue
            # A search that can prove the count gets more nodes than one that can only find a packing.
            limit = nodes * (1 if kept else 3)
            answer = pack_everything(left, width, self._part(limit))
            self.nodes += answer.nodes
            if answer.packings is not None:
                self._offer(kept + answer.packings)
                return True
            if answer.impossible and not kept:
                self.bound = count
            undecided |= not answer.impossible and answer.nodes >= limit
        return undecided

    def _part(self, nodes: int) -> Run:
        limit = self._run.node_limit
        return self._run.part(node_limit=nodes if limit is None else max(0, min(nodes, limit - self.nodes)))


def _without(instance: Instance, packings: Sequence[Packing]) -> Instance:
    """Return what the packings leave of an instance of width one."""
    items = list(instance.items)
    for packing in packings:
        for piece in packing:
            item = items[piece.item]
            items[piece.item] = Item(item.length, item.volume - piece.height * item.length)
    return Instance(instance.container, items)


def _in_columns(instance: Instance) -> list[Packing]:
    """Stack the items from the longest, one column after another: quick, and always feasible."""
    containers: list[list[Piece]] = []
    x, z, end = Fraction(0), Fraction(1), Fraction(1)
    for index, item in enumerate(instance.items):
        left = instance.heights[index]
        while left:
            if z == 1:
                x, z = end, Fraction(0)
                if x + item.length > 1:
                    containers.append([])
                    x = Fraction(0)
                end = x + item.length
            height = min(left, 1 - z)
            containers[-1].append(Piece(index, x, z, height))
            left, z = left - height, z + height
    return [Packing(instance, pieces) for pieces in containers]
