"""Writing the search's tree as a certificate. docs/certificates.md has the format."""

import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from semifluid.model import Instance, SemifluidWarning, volume_bound
from semifluid.model.certificates.file_format import instance_digest, refuse_whole_tubes, write_certificate
from semifluid.model.certificates.spines import MAX_LINKS
from semifluid.model.problem import lower
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import fraction_text

from .classes import LengthClasses
from .proofs import PRICE_UNITS
from .tree.merged_root import MergedRoot
from .tree.proof_tree import price_unit
from .tree.search import TreeSearch


class Certificate:
    """Proves the volume bound, until it is given a search that has proven a better one.

    Raises:
        InputError: The instance is of whole tubes.
    """

    def __init__(self, instance: Instance) -> None:
        refuse_whole_tubes(instance)
        self._instance = instance
        self._bound = volume_bound(instance)
        self._items: tuple[int, ...] = ()
        self._cell: Fraction = instance.container.depth
        self._units = (Fraction(0),) * len(lower(instance).sides)
        self._blocks: list[int] = []
        self._most_operations, self._price_unit = 0, PRICE_UNITS
        self._lines: Callable[[], Iterable[dict[str, Any]]] = lambda: [{"kind": "volume"}]

    def take(self, classes: LengthClasses, search: TreeSearch | MergedRoot) -> None:
        """Keep the tree of a search, if it has kept one and that proves a better bound."""
        bound, tree = classes.to_bound(search.bound), search.tree
        if bound < self._bound and tree is not None:
            self._bound, self._lines = bound, partial(tree.lines, classes, search.bound)
            self._items, self._units = classes.items, classes.price_units
            self._cell = classes.step * search.cell
            self._most_operations, self._price_unit = tree.most_operations, price_unit(classes)
            starts = np.unique(classes.arrays.block).tolist()
            self._blocks = starts if len(starts) < len(classes) else []

    def write(self, path: PathLike, tolerance: float) -> None:
        """Write the certificate atomically. ``tolerance`` is the gap that the run counts as optimal.

        Raises:
            InputError: The file cannot be written.
        """
        header: dict[str, Any] = {
            "instance": instance_digest(self._instance),
            "bound": fraction_text(self._bound),
            "tolerance": repr(float(tolerance)),
            "items": list(self._items),
            "cell": fraction_text(self._cell),
            "price_unit": self._price_unit,
        }
        if not self._instance.is_plain:
            header["units"] = list(map(fraction_text, self._units))
        if self._blocks:
            header["blocks"] = self._blocks
        write_certificate(path, header, self._lines())
        if self._most_operations > MAX_LINKS:
            warnings.warn(
                f"{path}: the checker may refuse this certificate as too large: a leaf took "
                f"{self._most_operations:,} operations on curves. A larger gap gives smaller leaves",
                SemifluidWarning,
                stacklevel=2,
            )
