"""Writing the search's tree as a certificate. docs/certificates.md has the format."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from semifluid.model import Instance, volume_bound
from semifluid.model.certificates.file_format import instance_digest, refuse_whole_tubes, write_certificate
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import fraction_text

from .classes import LengthClasses
from .proofs import PRICE_UNITS
from .tree.search import Branch, Search


class Certificate:
    """Proves the volume bound, until it is given a search that has proven a better one.

    Args:
        instance: The instance.

    Raises:
        InputError: The instance is of whole tubes.
    """

    def __init__(self, instance: Instance) -> None:
        refuse_whole_tubes(instance)
        self._instance = instance
        self._bound = volume_bound(instance)
        self._items: tuple[int, ...] = ()
        self._cell: Fraction = instance.container.depth
        self._units = (Fraction(0),) * len(instance.sides)
        self._tree: tuple[Branch, float] | None = None

    def take(self, classes: LengthClasses, search: Search) -> None:
        """Keep a search's tree if it proves a better bound.

        Args:
            classes: The instance as the search saw it.
            search: A search that kept its tree.
        """
        if search.tree is not None and (bound := classes.to_bound(search.bound)) < self._bound:
            self._bound, self._tree = bound, (search.tree, search.bound)
            self._items, self._cell = classes.items, classes.step * classes.arrays.cell
            self._units = classes.price_units

    def write(self, path: PathLike, tolerance: float) -> None:
        """Write the certificate atomically.

        Args:
            path: The file.
            tolerance: The gap that the run counts as optimal.

        Raises:
            InputError: The file cannot be written.
        """
        header: dict[str, Any] = {
            "instance": instance_digest(self._instance),
            "bound": fraction_text(self._bound),
            "tolerance": repr(float(tolerance)),
            "items": list(self._items),
            "cell": fraction_text(self._cell),
            "price_unit": PRICE_UNITS,
        }
        if not self._instance.is_plain:
            header["units"] = list(map(fraction_text, self._units))
        write_certificate(path, header, _lines(*self._tree) if self._tree else [{"kind": "volume"}])


def _lines(root: Branch, bound: float) -> Iterator[dict[str, Any]]:
    """Yield the tree in preorder, cut off at the first nodes whose own prices prove the bound."""
    waiting = [root]
    while waiting:
        branch = waiting.pop()
        if branch.proof is not None and branch.proof.bound <= bound:
            yield {
                "kind": str(branch.proof.kind),
                "prices": list(map(int, (branch.proof.prices * PRICE_UNITS).tolist())),
            }
        else:
            assert branch.decision is not None, (
                "a node without children has the bound of its own or an earlier proof"
            )
            address, low, high, *_ = branch.decision
            yield {"address": list(address), "low": low, "high": high}
            waiting.extend(reversed(branch.children))
