"""The tree of positions that both layered formulations are built from, and its size.

Items are ordered by falling length, then falling unit value. A position is a path from the floor
through ever later items. That loses no packing: pieces of one length on top of each other each
carry nothing else, so they can be sorted, and merged where they are of one item.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from semifluid.model.instance import Instance
from semifluid.model.problem import Problem, lower
from semifluid.model.support.errors import InputError, option_text

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["ModelTooLargeError", "Position", "count_positions"]

FORMULATIONS = ("layered", "single-stack")

MAX_VARIABLES = 100_000
"""The default limit on the variables of an explicit model."""

_COUNTED_ITEMS = 150
"""A refusal counts exactly up to this many items, and from below past it."""


class ModelTooLargeError(InputError):
    """An explicit model is over the limit.

    Attributes:
        formulation: Its name.
        variables: Its size, or less.
        exact: Whether ``variables`` is its whole size.
        limit: The most variables allowed.
    """

    def __init__(self, formulation: str, variables: int, exact: bool, limit: int) -> None:
        super().__init__(formulation, variables, exact, limit)
        self.formulation, self.variables, self.exact, self.limit = formulation, variables, exact, limit

    @property
    def size(self) -> str:
        """The number of variables, in words that fit a line."""
        if self.variables < 10**15:
            return f"{'' if self.exact else 'at least '}{self.variables:,}"
        power, rest = divmod(math.log10(self.variables), 1)
        return f"{'about' if self.exact else 'at least'} {math.floor(10**rest * 10) / 10}e{power:.0f}"

    def __str__(self) -> str:
        others = "colgen" if self.formulation == "intervals" else "colgen or intervals"
        return (
            f"the {self.formulation} model would have {self.size} variables, over the limit of "
            f"{self.limit:,}: use the method {others}, or raise the limit with {option_text('max_variables')}"
        )


class Position(NamedTuple):
    """A place for a piece.

    Attributes:
        path: (item, copy) of each piece from the floor up. It is empty for the floor.
        container: The container's number.
    """

    path: tuple[tuple[int, int], ...] = ()
    container: int = 0

    @property
    def item(self) -> int:
        return self.path[-1][0]

    @property
    def copy(self) -> int:
        return self.path[-1][1]

    @property
    def layer(self) -> int:
        """1 for a piece on the floor, 2 for a piece on that one, and so on."""
        return len(self.path)

    @property
    def support(self) -> "Position":
        return Position(self.path[:-1], self.container)

    @property
    def name(self) -> str:
        """The paper's subscript: ``0_2c1`` is copy 1 of item 2 on item 0. ``k1`` is container 1."""
        steps = [f"{item}c{copy}" if copy else str(item) for item, copy in self.path] or ["floor"]
        return "_".join([f"k{self.container}", *steps] if self.container else steps)

    def carrying(self, item: int, copy: int = 0) -> "Position":
        """Return the position of a piece on this one.

        Args:
            item: The item of that piece.
            copy: Which of the item's copies on this layer it is.
        """
        return Position((*self.path, (item, copy)), self.container)


def item_order(problem: Problem) -> list[int]:
    """Return the items that have a volume and fit the container, in the order of stacking."""
    items = problem.items
    return sorted(_packable(problem), key=lambda index: (-items[index].length, -items[index].unit_value))


def count_positions(instance: Instance, formulation: str = "layered", limit: int | None = None) -> int:
    """Count the positions in one container without building them.

    Args:
        instance: The instance.
        formulation: ``layered`` or ``single-stack``.
        limit: Past this, the answer is only over ``limit`` and at most the count.

    Returns:
        The number of positions.

    Raises:
        InputError: The formulation is unknown.

    >>> from semifluid import Container, Item
    >>> instance = Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)])
    >>> count_positions(instance), count_positions(instance, "single-stack")
    (5, 3)
    """
    check_name(formulation)
    return positions_of(lower(instance), formulation, limit)


def positions_of(problem: Problem, formulation: str, limit: int | None = None) -> int:
    """Do the same for a core problem."""
    lengths = [problem.items[index].length for index in _packable(problem)]
    subsets = (1 << len(lengths)) - 1
    if formulation == "single-stack" or (limit is not None and subsets > limit):
        return subsets
    return _count_layered([*sorted(lengths), problem.container.depth])


def check_name(formulation: str) -> None:
    """Raise ``InputError`` unless this is a formulation with positions."""
    if formulation not in FORMULATIONS:
        raise InputError(f"unknown formulation {formulation!r}: choose from {', '.join(FORMULATIONS)}")


def count_variables(problem: Problem, formulation: str, containers: int = 1) -> tuple[int, bool]:
    """Return the number of variables, and whether that is all of them."""
    lengths = [problem.items[index].length for index in _packable(problem)]
    uncounted = len(lengths) - _COUNTED_ITEMS
    exact = formulation != "layered" or uncounted <= 0
    if exact:
        positions = positions_of(problem, formulation)
    else:
        # Each longer item carries all that the one before it carries, and that one too: twice as much.
        shortest = sorted(heapq.nsmallest(_COUNTED_ITEMS + 1, lengths, key=float))
        positions = _count_layered(shortest) << uncounted
    return 2 * positions * int(containers) + len(lengths), exact


def position_tree(
    problem: Problem,
    formulation: str = "layered",
    containers: int = 1,
    tick: Callable[[], None] = lambda: None,
) -> "nx.DiGraph":
    """Return the positions, with an edge from each to those on it. Each container's floor is a root.

    A position comes after its support, and copies in their order. ``tick`` is called for each position.
    """
    import networkx as nx

    order = item_order(problem)
    lengths = [problem.items[item].length for item in order]

    def layer(depth: Fraction, first: int) -> list[tuple[int, int]]:
        return [
            (order[rank], copy)
            for rank in range(first, len(order))
            for copy in range(depth // lengths[rank] if formulation == "layered" else 1)
        ]

    layers = {item: layer(lengths[rank], rank + 1) for rank, item in enumerate(order)}
    tree: nx.DiGraph = nx.DiGraph()

    def grow(support: Position, steps: list[tuple[int, int]]) -> None:
        for item, copy in steps:
            tick()
            position = support.carrying(item, copy)
            tree.add_edge(support, position)
            grow(position, layers[item])

    for container in range(containers):
        tree.add_node(Position((), container))
        grow(Position((), container), layer(problem.container.depth, 0))
    return tree


def _packable(problem: Problem) -> list[int]:
    depth = problem.container.depth
    return [index for index, item in enumerate(problem.items) if item.volume and item.length <= depth]


def _count_layered(rising: Sequence[Fraction]) -> int:
    """Count the positions on the last length: on[i] = sum over j < i of floor(l_i / l_j) (1 + on[j])."""
    on: list[int] = []
    for depth in rising:
        on.append(sum(depth // length * (1 + above) for length, above in zip(rising, on, strict=False)))
    return on[-1]
