"""Which plans get a loading sheet and a loading list. A loader follows those without asking."""

from collections.abc import Iterable

from semifluid.loading.cargo.cautions import FAULTS
from semifluid.loading.cargo.load_warnings import unaccepted_faults
from semifluid.model import InputError, Instance, Packing, Result, VerificationError
from semifluid.model.fleet import Fleet, loads_of
from semifluid.model.loads import Load
from semifluid.model.support.errors import fluid_text, option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import quote
from semifluid.model.support.outputs import Kind, remove_earlier


def accepted_faults(accept: Iterable[str]) -> set[str]:
    """Return the kinds of fault that the user accepts, or raise ``InputError`` for one that is unknown."""
    if isinstance(accept, str) or not isinstance(accept, Iterable):
        accept = [accept]
    accepted = {word.strip().lower() for given in accept for word in str(given).split(",")}
    for word in sorted(accepted.difference(FAULTS)):
        raise InputError(
            f"{option_text('accept')} takes {' or '.join(FAULTS)}, not {quote(word)}", option="accept"
        )
    return accepted


def refuse_fluid_tubes(instance: Instance) -> None:
    """Raise ``InputError`` for counted tubes that are planned as fluids: their pieces cannot be laid."""
    if not instance.has_fluid_tubes:
        return
    remedy = "give every item a count and a section"
    if all(item.count is not None and item.cell for item in instance.items):
        remedy = f"plan with {option_text('whole', True)}, not {fluid_text()}"
    raise InputError(
        "a fluid of counted tubes cannot be loaded, so it gets no loading sheet or list",
        remedy=remedy,
        option="whole",
    )


def loads_to_document(
    plan: Packing | Result | Fleet, accept: Iterable[str], path: PathLike, kind: Kind
) -> tuple[Load, ...]:
    """Return the loads of a plan that may be loaded.

    Raises:
        InputError: The plan has no packing, or is a fluid of counted tubes.
        VerificationError: A load has a fault that is not accepted. The document of an earlier plan is
            removed from ``path``, as it would be taken for this one's.
    """
    loads = loads_of(plan)
    refuse_fluid_tubes(plan.instance)
    faults = unaccepted_faults(loads, accepted_faults(accept))
    if not faults:
        return loads
    removed = ", and the earlier one is removed" if remove_earlier(path, kind) else ""
    options = option_text("accept", ",".join(faults))
    raise VerificationError(
        f"{path}: no {kind.name} is written{removed}: {'; '.join(faults.values())}. "
        f"To write it all the same, give {options}"
    )
