"""``build``: a built-in formulation as an unsolved model, to change and solve as you like."""

from typing import TYPE_CHECKING

from .methods.frame import require_instance
from .model import Instance
from .model.formulations.catalogue import formulate
from .model.positions import MAX_VARIABLES
from .model.problem import lower

if TYPE_CHECKING:
    from .model.formulations.explicit_model import ExplicitModel


def build(
    instance: Instance,
    name: str = "intervals",
    *,
    containers: int = 1,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    scaled: bool = False,
    max_variables: int | None = MAX_VARIABLES,
) -> "ExplicitModel":
    """Build a formulation, unsolved, with the instance's constraints.

    Unless given, ``break_symmetry`` is on for ``layered`` and ``intervals``, and ``tighten`` for ``layered``.

    Args:
        instance: The instance.
        name: ``intervals``, ``layered`` or ``single-stack``.
        containers: The number of floors that share the items. ``intervals`` has one.
        break_symmetry: Whether to allow only one of the arrangements of the same pieces.
        tighten: Whether to use rows and coefficients that strengthen the LP.
        scaled: Whether to bring all coefficients to a safe range, whatever the instance's units.
        max_variables: The largest model to build, or None for no limit.

    Returns:
        An ``IntervalModel`` or a ``LayeredModel``: the PySCIPOpt model ``scip``, its variables by name,
        ``warm_start`` and ``packing``.

    Raises:
        ModelTooLargeError: The model is over ``max_variables``.
        InputError: The name or an option cannot be used, or the instance is of whole tubes.

    >>> from semifluid import Container, Item
    >>> model = build(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]), "intervals")
    >>> model.scip.optimize()
    >>> model.packing().value
    Fraction(36, 1)
    """
    from .model.explicit_solve import model_of

    require_instance(instance)
    return model_of(
        formulate(lower(instance), name, containers, break_symmetry, tighten, scaled, max_variables)
    )
