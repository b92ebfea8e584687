"""A node of the tree, and what the search's strategies see of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .classes import Floats, LengthClasses
from .decisions import CoreDecision
from .masters.bundle import FIRST_PROXIMAL
from .masters.columns import Bundle
from .packings.layout import NO_LAYOUT, Layout, Pieces
from .proofs import Proof


@dataclass(slots=True)
class TreeNode:
    """The packings that obey some decisions, and where column generation for them starts."""

    decisions: tuple[CoreDecision, ...]
    bound: float  # Proven.
    estimate: float  # Of the Lagrangian bound. It only orders the search.
    prices: Floats
    number: int
    parent: int | None = None
    proximal: float = FIRST_PROXIMAL
    columns: Bundle | None = None
    level: int = 0  # The first of the schedule's grids that is worth trying.
    cell: int = 0  # Steps in a cell of its last pricing table. It never grows.
    diving: bool = False
    needs_proof: bool = False  # Whether its loose bound holds the run's bound up.
    as_fluid: bool = False  # Whether its whole tubes are still priced as fluids.

    def copy(self) -> "TreeNode":
        """Return the same node with prices of its own, which column generation may change."""
        return TreeNode(
            self.decisions,
            self.bound,
            self.estimate,
            self.prices.copy(),
            self.number,
            self.parent,
            self.proximal,
            self.columns,
            self.level,
            self.cell,
            self.diving,
            self.needs_proof,
            self.as_fluid,
        )


class NodeState(NamedTuple):
    """A node with the solution of its restricted master: the ``columns`` and their weights."""

    node: TreeNode
    classes: LengthClasses
    columns: Bundle
    limits: Floats  # The right side of each dualised constraint, at this node.
    incumbent: float
    cutoff: float  # A bound up to this closes the node.
    stop: NDArray[np.bool_]
    open_lots: Callable[[], Mapping[int, float]]  # See ``HeightsLP.open_lots``, for the heaviest column.


@dataclass(slots=True)
class NodeResult:
    """What became of a node. Without children it is closed, unless it is ``requeued``."""

    proof: Proof | None = None  # Only if it lowers the node's bound.
    prices: Floats | None = None  # The best that were found.
    layout: Layout = NO_LAYOUT  # Only if it beats the incumbent.
    heaviest_column: Pieces | None = None
    candidates: list[CoreDecision] = field(default_factory=list)
    decision: CoreDecision | None = None
    children: list[tuple[TreeNode, Proof | None]] = field(default_factory=list)  # The first has the piece.
    requeued: TreeNode | None = None  # The node itself, if the run stopped or its layers are to be priced.
    cell: int = 0
    rounds: int = 0
    effort: float = 0.0  # About the microseconds that it took, from sizes alone.
    state: NodeState | None = None  # A copy, only for plug-ins.
