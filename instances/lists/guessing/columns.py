"""The role of each column: by its header, unless the user or its cells say otherwise.

``rivals.py`` then settles what depends on the other columns.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import ROLES, SIZES, ListColumn, Rank
from semifluid.instances.lists.headers.meanings import table_columns
from semifluid.instances.lists.headers.rows import chosen_columns
from semifluid.instances.lists.mapping import ListMapping, without_replaced
from semifluid.instances.lists.sizes import feet_and_inches
from semifluid.instances.lists.strict.descriptions import shapes_in, switch_state
from semifluid.instances.lists.tables.sheet import Sheet
from semifluid.instances.notation.vocabulary import folded, words
from semifluid.instances.numerals import has_digit, is_zero, rough
from semifluid.instances.options import ReaderOptions
from semifluid.instances.units import (
    FOOT,
    INCH,
    TUBE,
    Unit,
    cell_basis,
    cell_unit,
    unit_among,
)

from .rivals import settle_rivals
from .unit_choice import unit_targets


def choose_columns(sheet: Sheet, options: ReaderOptions, doubts: Doubts) -> ListMapping:
    """Return a mapping with the roles of the columns, and the units that their headers state."""
    every = table_columns(sheet)
    chosen = chosen_columns(every, options.choices)
    taken = {column.index for column in chosen if column.role != "section"}  # A section may be the name too.
    others = [column for column in _with_feet_and_inches(every, sheet, chosen) if column.index not in taken]
    found = [_judged_by_cells(column, every, sheet) for column in others]
    clear = [column for column in found if column.role in ROLES and not column.unknown]
    used = chosen + [column for column in clear if not _is_declined(column, clear, options.choices)]
    used = settle_rivals(without_replaced(used, options, doubts), options, sheet.only_items, doubts)
    indices = {column.index for column in used}
    unused = [column for column in found if column.index not in indices and (column.header or column.cells)]
    mapping = ListMapping(options, used, unused, quantity_index=_quantity_index(used))
    if not sheet.only_items:
        mapping = replace(mapping, descriptions=list(filter(_describes_rows, unused)), wall=_wall(mapping))
    return replace(mapping, unit_columns=unit_targets(mapping, doubts))


def _with_feet_and_inches(
    columns: list[ListColumn], sheet: Sheet, chosen: Sequence[ListColumn]
) -> list[ListColumn]:
    """Take whole feet, and the column after them if that is always under 12 inches, as one length."""

    def is_length_in(column: ListColumn, unit: Unit) -> bool:
        alone = column.says <= {unit.name, "within"}
        return column.unit == unit and not column.unknown and (alone or column.role == "length")

    for at, (feet, inches) in enumerate(pairwise(columns)):
        if not (is_length_in(feet, FOOT) and is_length_in(inches, INCH)) or sheet.only_items:
            continue
        if any(each.role == "length" and each.index != feet.index for each in chosen):
            continue
        pairs = [(row.at(feet.index), row.at(inches.index)) for row in sheet.rows]
        if all(feet_and_inches(*pair) for pair in pairs if any(map(has_digit, pair))):
            length = replace(feet, role="length", rank=Rank.OWN_NAME)
            return [
                *columns[:at],
                length,
                replace(inches, role="inches", rank=Rank.OWN_NAME),
                *columns[at + 2 :],
            ]
    return columns


def _judged_by_cells(column: ListColumn, every: Sequence[ListColumn], sheet: Sheet) -> ListColumn:
    """Change or drop a column's role where its cells contradict its header."""
    if not column.cells:
        if sheet.rows and column.role != "length":
            return replace(column, role="", says=column.says | {"empty", column.role})
        return column
    if role := _role_of_words(column, every):
        return replace(column, role=role, unknown=())
    if column.role == "count":
        if "loose" in column.says and not column.unit and any(each.role == "per_bundle" for each in every):
            unknown = tuple(word for word in column.unknown if "loose" not in word.meanings)
            return replace(column, role="loose", unknown=unknown)
        nothing_yet = len(column.cells) == len(sheet.rows) and all(map(is_zero, column.cells))
        if "stage" in column.says and nothing_yet:  # Such as "Delivered".
            return replace(column, role="")
    if column.role == "name":
        return _judged_name(column, every)
    return column if _cells_suit_role(column) else replace(column, role="")


def _role_of_words(column: ListColumn, every: Sequence[ListColumn]) -> str:
    """Return the role of a column that holds what prices are per, or units, whatever its header."""
    if column.holds_numbers or column.role == "price_unit":
        return ""
    if column.role in ("", "unit") and all(map(_is_price_basis, column.cells)):
        return "price_unit"
    if _holds_units(column, every):
        return "price_unit" if column.role == "value" else "unit"
    return ""


def _is_price_basis(cell: object) -> bool:
    """Say whether a cell is such as "per m" or "EUR/t"."""
    found = words(cell) if type(cell) is str else ()
    return len(found) > 1 and bool(found[0].meanings & {"per", "money"}) and cell_basis(str(cell)) is not None


def _holds_units(column: ListColumn, every: Sequence[ListColumn]) -> bool:
    """Say whether a column is one of units: by its header, or as it is nothing else and follows a number."""
    units = [cell_unit(cell) for cell in column.cells]
    if column.says & {"unit", "uom"} or "units" in folded(column.header):
        return any(units) or column.role == "unit"
    follows_a_number = column.index > 0 and every[column.index - 1].role in ("count", *SIZES)
    spelled_out = any(cell_unit(cell) != TUBE and len(str(cell)) > 1 for cell in column.cells)
    return (
        follows_a_number and column.says <= {"piece"} and all(units) and (spelled_out or len(set(units)) > 1)
    )


def _judged_name(column: ListColumn, every: Sequence[ListColumn]) -> ListColumn:
    """Drop the name of something else, such as "Driver name". "Nombre" is a count in French."""
    counted = any(each.role in ("count", "volume") and not each.is_weak for each in every)
    if column.holds_numbers and "count" in column.says and not counted:
        return replace(column, role="count", rank=Rank.KNOWN)
    of_something_else = any(not word.bracketed for word in column.unknown)
    if of_something_else or (column.holds_numbers and column.rank > Rank.LOOSE):
        return replace(column, role="", unknown=())
    return replace(column, unknown=())


def _cells_suit_role(column: ListColumn) -> bool:
    if column.role in ("switch", "stop"):
        return all(switch_state(cell) is not None for cell in column.cells)
    if column.role == "unit":
        return not any(map(rough, column.cells))
    if column.role in ("status", "currency", "price_unit") or column.holds_numbers:
        return True
    if column.role in (*SIZES, "nominal") and any(map(has_digit, column.cells)):
        return True
    # Under a plain header, a cell that is no number is the cell's fault.
    return column.rank <= (Rank.LOOSE if column.role == "value" else Rank.USUAL) and not column.unknown


def _is_declined(column: ListColumn, others: Sequence[ListColumn], choices: Mapping[str, str]) -> bool:
    """Say whether ``--column`` gives this column's role to another one, or to none."""
    if column.label in choices or (column.role == "stop" and "switch" in choices):
        return True
    if column.label == "total_length":
        return bool(choices.get("count"))
    if column.label == "count":
        return column.is_weak and bool(choices.get("bundles") or choices.get("total_length"))
    # Without a column of amounts, "--column value=" can only mean the price.
    wants_no_values = choices.get("value") == "" and not any(other.label == "value" for other in others)
    return column.role == "value" and column.stated and wants_no_values


def _quantity_index(used: Sequence[ListColumn]) -> int | None:
    """Return the index of a count such as "Qty", which may be in any unit, or else of one of tubes."""
    counts = [column for column in used if column.role == "count"]
    quantities = [
        each for each in counts if "count" in each.says and not each.says & {"piece", "bundles", "assembly"}
    ]
    return next((each.index for each in quantities or [each for each in counts if not each.unit]), None)


def _describes_rows(column: ListColumn) -> bool:
    """Say whether a header is such as "Type" or "Shape", or an unknown one over cells such as "Flat bar"."""
    if column.role in ("name", "section") or "kind" in column.says or column.says - {"shape"} == {"section"}:
        return True
    products = [cell for cell in column.cells if type(cell) is str and " " in cell and shapes_in(cell)]
    return not column.says and 2 * len(products) > len(column.cells)


def _wall(mapping: ListMapping) -> ListColumn | None:
    """Return the column of walls, unless the header of the sections says that they include the wall."""
    section = mapping.first("section")
    wall = next((each for each in mapping.unused if each.role == "wall" and not each.unknown), None)
    if not (section and wall) or section.says & {"wall", "wall_symbol", "outer"}:
        return None
    return replace(wall, unit=unit_among(wall.says, "length"))
