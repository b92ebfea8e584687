"""Whole layers for a fixed forest: the source of the search's packings of whole tubes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from semifluid.colgen.choices import Answers
from semifluid.colgen.classes import ClassArrays, Floats, Ints, LengthClasses
from semifluid.model import FLOOR, Run
from semifluid.model.heights.whole import RoughTubes, whole_packing

from .completion import completed
from .heights_lp import HeightsLP, height_paths
from .layers_search import Knapsacks, Places, search_layers
from .layout import NO_LAYOUT, Forest, Layout, Pieces, exact_layout, pieces_of, unfolded

_MOST_UNFOLDED = 150  # Equal stacks do best with different layers, so up to here each copy is a piece.
_TURNS = (20, 0.008), (80, 0.003), (320, 0.0012), (1280, 0.0)
"""The steps of each turn of the search, and by what share it may then be behind and still go on."""

_STEPS_A_PLACE = 6  # No turn has more.
_MOST_UPDATES = 1e9  # Of points, in a turn.
_MOST_NUMBERS = 20_000_000  # In the curves.
_POINTS = 5040  # For layers whose heights have no common unit. It has many divisors.
_BETTER = 1 + 1e-9


class LayersFitter:
    """Pieces of one length are one piece of the forest, which may hold layers of each item of that length.

    Whatever it finds is laid out in fractions and checked, so no rounding decides anything.
    """

    def __init__(self, classes: LengthClasses) -> None:
        self._classes, self._by_length = classes, _by_length(classes)
        self._group = np.repeat(
            np.arange(len(self._by_length)), np.diff(self._by_length.arrays.first)
        ).tolist()
        self._relaxed, self._tried = HeightsLP(self._by_length, relaxation=True), set[int]()
        sides = len(classes.true_limits) + (0 if classes.choices is None else len(classes.lots))
        self._multipliers = np.zeros(sides)  # Each search starts with those of the last.

    def fit(
        self,
        pieces: Pieces,
        run: Run,
        beat: float = -1.0,
        exactly: bool = False,
        answers: Answers | None = None,
    ) -> Layout:
        """Return the better of the pieces as they are, cut to fit, and the best layers for their forest."""
        lots = self._classes.lots
        loads = [RoughTubes(lots[c].item, support, units * lots[c].tubes) for c, support, units in pieces]
        given = self._layout(loads)
        forest, beat = completed(self._by_length, self._merged(pieces)), max(beat, given.value)
        if hash(forest) in self._tried or run.stop_reason():
            return given
        self._tried.add(hash(forest))
        found = self._search(unfolded(forest, max(_MOST_UNFOLDED, 2 * len(forest))), run, beat)
        if found.packing is None or found.value <= beat:
            return max(given, found, key=lambda layout: layout.value)
        # Without the pieces that stayed empty, other free pieces fit in.
        again = self.fit(pieces_of(self._classes, found.packing), run, found.value)
        return max(found, again, key=lambda layout: layout.value)

    def fluid_value(self, pieces: Pieces, run: Run) -> float:
        """Return what the forest would be worth if the tubes flowed."""
        return self._relaxed.solve(completed(self._by_length, self._merged(pieces)), run).value

    def open_lots(self, pieces: Pieces, run: Run, beat: float, answers: Answers) -> dict[int, float]:
        """Return those of ``HeightsLP``, as if the tubes flowed."""
        return self._relaxed.open_lots(self._merged(pieces), run, beat, answers)

    def _layout(self, loads: Sequence[RoughTubes]) -> Layout:
        classes = self._classes
        return exact_layout(classes, whole_packing(classes.problem, loads))

    def _merged(self, pieces: Pieces) -> Pieces:
        merged: list[tuple[int, int]] = []
        place: dict[int, int] = {}
        for piece, (c, support, _) in enumerate(pieces):
            place[piece] = below = place.get(support, support)
            if below < 0 or merged[below][0] != self._group[c]:
                place[piece] = len(merged)
                merged.append((self._group[c], below))
        return merged

    def _search(self, forest: Forest, run: Run, beat: float) -> Layout:
        """Start from the fluids' heights, and go on for as long as there is hope to beat that value."""
        arrays, fluid = self._classes.arrays, self._relaxed.solve(forest, run, beat)
        if not fluid.forest or fluid.value <= beat * _BETTER:
            return NO_LAYOUT
        places = self._places(forest)
        units_a_share = (arrays.tubes.units / arrays.height.clip(min=1.0))[places.lot]
        copies = np.repeat(places.copies, np.diff(places.first))
        held = np.rint(np.array(fluid.shares) * units_a_share * copies).astype(np.int64)
        best, value, seed = held.copy(), -np.inf, np.array([hash((forest, run.seed))], np.int64)
        knapsacks = self._knapsacks(places)
        arrays, limits = self._with_choices_of(places, fluid)
        updates = np.diff(arrays.tubes.first)[places.lot].sum() * knapsacks.curves.shape[1]
        most_steps = min(_STEPS_A_PLACE * len(held), 1 + int(_MOST_UPDATES / updates))
        for steps, behind in _TURNS:
            memory = knapsacks, held, best, self._multipliers, seed
            value = search_layers(arrays, limits, places, *memory, value, min(steps, most_steps))
            is_behind = beat >= 0 and value < beat * (1 - behind)
            if is_behind or value * _BETTER >= fluid.value or run.stop_reason():
                break
        if value < 0 or value <= beat * _BETTER:
            return NO_LAYOUT
        return self._layout(self._loads(forest, places, best))

    def _with_choices_of(self, places: Places, fluid: Layout) -> tuple[ClassArrays, Floats]:
        """Return the lots and the limits of the sides, once just the lots that the fluids use are used."""
        arrays, choices = self._classes.arrays, self._classes.choices
        if choices is None:
            return arrays, np.array(self._classes.true_limits, np.float64)
        taken = np.bincount(places.lot, fluid.shares, len(arrays.value))
        limit, coefficient = choices.limits({lot: bool(taken[lot]) for lot in choices.least})
        value, lots = np.where(limit[: len(taken)] > 0, arrays.value, 0.0), len(taken)
        self._multipliers[-lots:] = 0.0  # Those of the least shares, which differ from forest to forest.
        return arrays._replace(value=value, limits=arrays.limits._replace(coefficient=coefficient)), limit[
            lots:
        ]

    def _places(self, forest: Forest) -> Places:
        first = self._by_length.arrays.first
        lots = [np.arange(first[c], first[c + 1], dtype=np.int64) for c, _, _ in forest]
        lot = np.concatenate(lots)
        by_lot = np.argsort(lot, kind="stable")
        return Places(
            np.array([support for _, support, _ in forest], np.int64),
            np.array(height_paths(forest, 0)[1], np.int64),
            np.cumsum([0, *map(len, lots)], dtype=np.int64),
            lot,
            by_lot,
            np.searchsorted(lot[by_lot], np.arange(len(self._classes) + 1)),
        )

    def _knapsacks(self, places: Places) -> Knapsacks:
        tubes, pieces = self._classes.arrays.tubes, len(places.support)
        lines = 1 + len(places.lot) + pieces
        points = max(1, min(tubes.exact_grid or _POINTS, _MOST_NUMBERS // lines))
        return Knapsacks(
            np.ceil(tubes.step_height * points / _BETTER).astype(np.int64),
            np.empty((lines, points + 1), np.float32),
            np.empty_like(places.lot),
            np.empty(pieces, np.int64),
            np.empty(pieces, np.int64),
        )

    def _loads(self, forest: Forest, places: Places, held: Ints) -> list[RoughTubes]:
        """Share each place's units evenly among the copies of its piece."""
        lots, left = self._classes.lots, held.tolist()
        loads: list[RoughTubes] = []
        tops: list[list[int]] = []
        for piece, (_, support, copies) in enumerate(forest):
            supports = (tops[support] if support >= 0 else [FLOOR]) * copies
            tops.append([])
            for done, below in enumerate(supports):
                for place in range(places.first[piece], places.first[piece + 1]):
                    lot, units = lots[places.lot[place]], -(-left[place] // (len(supports) - done))
                    left[place] -= units
                    loads.append(RoughTubes(lot.item, below, units * lot.tubes))
                    below = len(loads) - 1
                tops[-1].append(below)
        return loads


def _by_length(classes: LengthClasses) -> LengthClasses:
    """Return a view in which the lots of one length are one class, for the forests alone."""
    starts = [next(group) for _, group in groupby(range(len(classes)), classes.lengths.__getitem__)]
    return replace(
        classes,
        lengths=tuple(classes.lengths[at] for at in starts),
        integer_lengths=tuple(classes.integer_lengths[at] for at in starts),
        arrays=classes.arrays._replace(first=np.array([*starts, len(classes)])),
    )
