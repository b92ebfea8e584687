"""``Variant``: a user's function that values or rejects the packings of the paper's problem."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from semifluid.methods.method import Method
from semifluid.methods.registry import METHODS
from semifluid.model import InputError, Instance, Packing, VerificationError, verify
from semifluid.model.support.numbers import Number, exact, quote
from semifluid.model.support.user_code import UserCodeError, call_user

from .base import BaseVariant, ForbiddenError
from .registry import OURS, PLAIN


class Variant(BaseVariant):
    """Your own variant of the problem, such as a cost for each piece or a cap on pieces.

    Args:
        name: What results call it.
        value: A function of the instance and of a packing that our verifier has accepted. It returns the
            packing's value, or raises ``VerificationError`` if the variant forbids the packing.
        bound: A function of the instance that returns a number which no value exceeds. That is your word.
            Without it there is no bound, and no result is ``optimal``.

    Raises:
        InputError: The name is empty or one of ours, or a function is none.

    >>> from semifluid import Container, Item, solve
    >>> cost = Variant("piece-cost", value=lambda instance, packing: packing.value - len(packing))
    >>> solve(Instance(Container(4, 1, 6), [Item(4, 24, 1)]), "lbf", variant=cost).value
    Fraction(23, 1)
    """

    narrows = True

    def __init__(
        self,
        name: str,
        value: Callable[[Instance, Packing], Number],
        bound: Callable[[Instance], Number] | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip() or name in (*OURS, PLAIN) or ":" in name:
            taken = ", ".join((*OURS, PLAIN))
            raise InputError(
                f"a variant's name is text without a colon, other than {taken}: not {quote(name)}"
            )
        self.name = name
        self.functions: dict[str, Any] = (
            {"value": value} if bound is None else {"value": value, "bound": bound}
        )
        if not all(map(callable, self.functions.values())):
            raise InputError(f"the value and any bound of the variant {name} must be functions")

    def __repr__(self) -> str:
        return f"Variant({self.name!r})"

    def verify(self, instance: Instance, packing: Packing) -> Fraction:
        """Return a packing's value in the variant, or raise ``VerificationError``.

        Args:
            instance: The instance.
            packing: The packing, which our own verifier checks first.
        """
        verify(instance, packing)
        try:
            return self._call("value", instance, Packing(instance, packing))
        except UserCodeError as error:
            if isinstance(error.__cause__, VerificationError):
                raise ForbiddenError(f"the variant {self.name} forbids it: {error.__cause__}") from None
            raise

    def methods(self) -> Mapping[str, Method]:
        """Return all our methods. They seek the gross value, and are then judged by the variant."""
        return METHODS

    def bound(self, instance: Instance) -> Fraction | None:
        """Return your bound, if you gave one. None of ours need hold, as a value may be above the gross one.

        Args:
            instance: The instance.
        """
        return self._call("bound", instance) if "bound" in self.functions else None

    def _call(self, role: str, *arguments: Any) -> Fraction:
        who = f"the {role} of the variant {self.name}"
        return exact(call_user(who, self.functions[role], *arguments), who, 100_000)
