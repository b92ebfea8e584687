"""Constraints as JSON."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from semifluid.instances.decoding import located
from semifluid.instances.numerals import NumberReader
from semifluid.model import Constraint, InputError
from semifluid.model.constraints import MAX_CONSTRAINTS, TERM_KINDS
from semifluid.model.support.numbers import quote

from .json_text import Numeral, check_keys, fields, json_number

_KEYS = ("name", "items", *TERM_KINDS, "min", "max")
_MOST_ZEROS = 20
"""A constraint with more zeros than this, and than other coefficients, is written with ``items``."""


def constraint_to_dict(constraint: Constraint) -> dict[str, Any]:
    """Return a constraint of an instance in the form of the instance's JSON file."""
    parts = {key: dict(terms) for key, terms in constraint.terms_by_kind.items() if terms}
    parts = parts or {"coefficients": {}}
    items = sorted({item for terms in parts.values() for item in terms})
    sparse = (constraint.size or 0) - len(items) > max(len(items), _MOST_ZEROS)
    listed, zero = items if sparse else range(constraint.size or 0), Fraction(0)
    sides = {"min": constraint.min, "max": constraint.max}
    return {
        "name": constraint.name,
        **({"items": items} if sparse else {}),
        **{key: [json_number(terms.get(item, zero)) for item in listed] for key, terms in parts.items()},
        **{key: json_number(side) for key, side in sides.items() if side is not None},
    }


def constraints_from_list(documents: object, mark: str | None) -> list[Constraint]:
    """Return the constraints under a file's key "constraints". The instance checks them against its items."""
    if not isinstance(documents, list | tuple):
        raise InputError(f"'constraints' must be a list, not {quote(documents)}")
    if len(documents) > MAX_CONSTRAINTS:
        raise InputError(f"more constraints than the limit of {MAX_CONSTRAINTS}")
    return [_constraint(document, number, mark) for number, document in enumerate(documents)]


def _constraint(document: object, number: int, mark: str | None) -> Constraint:
    members = fields(document, f"constraint {number}")
    name = members.get("name")
    if not isinstance(name, str | None):
        raise InputError(f"constraint {number}: the name must be text, not {quote(name)}")
    place = f"constraint {quote(name) if name else number}"
    check_keys(members, _KEYS, place)
    with located(place):
        parts = {key: _cells(members, key) for key in TERM_KINDS if members.get(key) is not None}
        if not parts:
            raise InputError("'coefficients' is missing, and there are no other terms")
        sides = {key: members[key] for key in ("min", "max") if members.get(key) is not None}
        numbers = [cell for cells in parts.values() for cell in cells.values()]
        reader = NumberReader([*numbers, *sides.values()], mark=mark)
        given: dict[str, Any] = {}
        for key, cells in parts.items():
            noun = TERM_KINDS[key].noun
            terms = {at: reader.read(cell, f"{noun} of item {quote(at)}") for at, cell in cells.items()}
            dense = members.get("items") is None and not isinstance(members[key], Mapping)
            given[key] = list(terms.values()) if dense else terms
        given |= {key: reader.read(cell, key) for key, cell in sides.items()}
    try:
        return Constraint(name=name or None, **given)
    except InputError as error:
        raise InputError(str(error).replace("a constraint", place, 0 if name else 1)) from None


def _cells(members: Mapping[str, Any], part: str) -> dict[Any, object]:
    """Return the terms of one kind as they were typed, by their item's index or name."""
    cells, items = members[part], members.get("items")
    if isinstance(cells, Mapping) and items is None:
        return dict(cells)
    if not isinstance(cells, list | tuple):
        raise InputError(f"{part!r} must be a list, or an object without 'items', not {quote(cells)}")
    if items is None:
        return dict(enumerate(cells))
    if not isinstance(items, list | tuple) or len(items) != len(cells):
        raise InputError("'items' must be a list with a name or an index for each coefficient")
    terms: dict[Any, object] = {}
    for item, cell in zip(items, cells, strict=True):
        key = int(item) if isinstance(item, Numeral) and item.isdigit() and len(item) < 10 else item
        if type(key) not in (int, str):
            raise InputError(f"'items' holds {quote(item)}, which is no name and no index")
        if key in terms:
            raise InputError(f"'items' holds {quote(key)} twice")
        terms[key] = cell
    return terms
