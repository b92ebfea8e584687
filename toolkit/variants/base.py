"""What a variant is: how a packing is checked and valued, written and drawn, a bound, and its methods."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from semifluid.instances.formats.result_json import packing_from_list
from semifluid.instances.loading_rules import PAYLOAD
from semifluid.methods.method import Method
from semifluid.model import InputError, Instance, Packing, VerificationError
from semifluid.model.problem import lower, volume_bound
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from semifluid.model.certificates.checker import CertifiedBound


class ForbiddenError(VerificationError):
    """A user's variant rejects a packing that is valid in the paper's problem."""


class BaseVariant(ABC):
    """The defaults suit a variant of the paper's fluids whose pieces are ``Piece`` objects.

    Attributes:
        name: What users and results call it.
        projection: That of the Matplotlib axes which ``draw`` needs.
        exact_remedy: How a user's function can make its packings exact.
        narrows: Whether its packings are among the paper's. It then has all our methods and features.
    """

    name: str
    projection: str | None = None
    exact_remedy = "compute in fractions"
    narrows = False

    @abstractmethod
    def verify(self, instance: Instance, packing: Packing) -> Fraction:
        """Return a packing's exact value, or raise ``VerificationError``."""

    @abstractmethod
    def methods(self) -> Mapping[str, Method]:
        """Return its methods by name, ``auto`` among them. A bound that one proves holds for the variant."""

    def bound(self, instance: Instance) -> Fraction | None:
        """Return a bound that takes no search, if one is known."""
        return volume_bound(instance)

    def require_support(self, instance: Instance) -> None:
        """Raise ``InputError`` for anything in the instance that the variant would ignore."""
        if self.narrows:
            return
        who, remedy = f"the variant {self.name}", "leave out the variant"
        if any(str(one.name).startswith(PAYLOAD) for one in instance.constraints) or instance.headroom:
            lifted = f"{option_text('payload', 'none')} and {option_text('headroom', '0')}"
            remedy = f"lift a container's payload and door with {lifted}, or {remedy}"
        lower(instance).require((), who, remedy)
        if instance.clearance or instance.headroom:
            raise InputError(f"{who} cannot keep a clearance or headroom", remedy=remedy)

    def new_certificate(self, instance: Instance) -> object:
        """Return the option ``certificate`` of a method that certifies, which has ``write(path, gap)``."""
        raise InputError(f"the variant {self.name} has no certificates")

    def check_certificate(self, instance: Instance, path: PathLike) -> "CertifiedBound":
        raise InputError(f"the variant {self.name} has no certificates")

    def adopted(self, instance: Instance, packing: Packing) -> Packing:
        """Return a user's packing, or a plain one, in the variant's own form. It is not yet verified."""
        return Packing(instance, packing.pieces)

    def packing_from_list(self, instance: Instance, pieces: object) -> Packing:
        """Return what ``packing_to_list`` wrote, not yet verified, or raise ``InputError``."""
        return packing_from_list(instance, pieces)

    def draw(self, ax: "Axes", instance: Instance, packing: Packing) -> None:
        from semifluid.plots.cross_section import draw

        draw(ax, instance, packing)
