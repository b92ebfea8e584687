"""What a price or a weight is per, where its header leaves that open and another column shows it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import ListColumn
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.strict.cells import ItemRow
from semifluid.instances.lists.strict.facts import Facts, Statement, surest
from semifluid.instances.lists.strict.items import row_facts, values_agree, weights_agree
from semifluid.instances.units import FOOT, KG, METRE, POUND, QUANTITY, ROW, TONNE, TUBE, Unit
from semifluid.model import InputError

_PLAIN = (QUANTITY, TUBE, ROW)
_BASES = {
    "weight": (*_PLAIN, METRE, FOOT),
    "value": (*_PLAIN, METRE, FOOT, KG, TONNE, POUND, QUANTITY.times(100), METRE.times(100), FOOT.times(100)),
}


def with_bases(mapping: ListMapping, rows: Sequence[ItemRow], doubts: Doubts) -> ListMapping:
    """Give each such column the basis on which it agrees with the surest column of its role."""
    for role in _BASES:  # Weights come first, as a price may be per tonne.
        columns = mapping.all(role)
        if not columns or columns[0].is_settled or (role == "value" and len(columns) == 1):
            continue
        known = []
        for row in rows:
            with suppress(InputError):  # The strict reader names the fault.
                known.append(row_facts(mapping, row, Doubts()))
        for column in columns:
            if not column.stated:
                mapping = _with_basis(mapping, column, known, doubts)
    return mapping


def _with_basis(
    mapping: ListMapping, column: ListColumn, rows: Sequence[Facts], doubts: Doubts
) -> ListMapping:
    pairs = [(facts, said) for facts in rows if (said := _surer(column, facts))]
    if all(_fitting(column, [column.per], *pair) for pair in pairs):
        return mapping
    tried = (column.per, *_BASES[column.role])
    fitting = [(*pair, _fitting(column, tried, *pair)) for pair in pairs]
    odd = [row for row in fitting if row[2] and column.per not in row[2]]
    if not odd:
        return mapping
    facts, said, bases = odd[0]
    surer, anchor = said.column, said.column.title
    others = _other_columns(mapping, column, surer)
    common = _common_bases(bases, [own for _, _, own in fitting])
    per = (common or bases)[0]
    name = per.name if mapping.unit_columns else per.name.replace(QUANTITY.name, "tube")
    only_if = f"{column.title} makes {anchor} only if it is per {name}"
    if not common:
        doubts.add(f"{only_if}, unlike in other rows: {anchor} was read", facts.row.place)
        return replace(mapping, used=others, unused=[*mapping.unused, column])
    if column.role == "value" and not (column.is_bare and per in _PLAIN):
        doubts.add(f"{only_if}: {anchor} was read", facts.row.place)
    settled = replace(column, per=per, stated=True, only_checks=column.only_checks or surer.only_checks)
    return replace(mapping, used=[*others, settled])


def _other_columns(mapping: ListMapping, column: ListColumn, surer: ListColumn) -> list[ListColumn]:
    others = [each for each in mapping.used if each != column]
    if surer.role == "value":  # The amount is read, and the price checks it.
        return [replace(surer, only_checks=False), *(each for each in others if each.index != surer.index)]
    return others


def _common_bases(bases: Sequence[Unit], of_rows: Sequence[Sequence[Unit]]) -> list[Unit]:
    """Return the bases that fit every row that any basis fits."""
    return [per for per in bases if all(per in own for own in of_rows if own)]


def _surer(column: ListColumn, facts: Facts) -> Statement | None:
    """Return what a surer column says of a row, unless this one's cell is blank or says what it is per."""
    measure, stated = facts.row.measures.get(column.index), facts.statements(column.role)
    if measure is None or measure.per or not stated or surest(stated).column.index == column.index:
        return None
    return surest(stated)


def _fitting(column: ListColumn, bases: Sequence[Unit], facts: Facts, surer: Statement) -> list[Unit]:
    """Return those bases on which a row's cell agrees with a surer one."""
    agree = values_agree if column.role == "value" else weights_agree
    tried = (facts.statement(column, per) for per in bases)
    return [said.per for said in tried if said and agree(said, surer, facts)]
