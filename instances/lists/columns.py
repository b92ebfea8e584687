"""Which column of an item list is which, judging by its header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from semifluid.model import InputError
from semifluid.model.support.numbers import quote

from .units import KG, Unit, find_unit, find_weight_unit

# After a role's own name come its synonyms, then words that count only when no better column is there.
_HEADERS = {
    "name": (
        "item name, product name, description, product, article, label, designation, bezeichnung, nome, nom",
        "item, part, part name, artikel, nombre, descricao, descripcion, sku, code, ref, reference, id, "
        "tube, pipe",
    ),
    "length": (
        "len, lenght, tube length, pipe length, item length, cut length, piece length, bar length, part "
        "length, lange, laenge, longueur, comprimento, longitud, lunghezza, lengte",
        "l, lg, largo",
    ),
    "volume": (
        "vol, total volume, item volume, volumen",
        "v",
    ),
    "count": (
        "quantity, qty, pieces, pcs, tubes, pipes, number of tubes, number of pieces, no of tubes, no of "
        "pieces, tube count, piece count, order qty, order quantity, anzahl, menge, stuck, stuckzahl, "
        "quantite, quantidade, cantidad, quantita, aantal",
        "n, number, num, units, demand, copies",
    ),
    "diameter": (
        "dia, diam, od, o d, outer diameter, outside diameter, external diameter, tube diameter, pipe "
        "diameter, ø, ⌀, durchmesser, diametre, diametro",
        "d",
    ),
    "value": (
        "total value, row value, line value, line total, total price, order value, worth, profit, "
        "revenue, wert, gesamtpreis, valeur, valor, valore",
        "price, total, amount, cost, total cost, preis, prix, preco, precio, prezzo",
    ),
    "unit_value": (
        "unitvalue, value density, unit profit, unit val",
        "u",
    ),
    "unit_price": (
        "unitprice, unit cost, price each, value each, einzelpreis, stuckpreis, prix unitaire",
        "",
    ),
    "width": ("", ""),
    "height": ("", ""),
    "weight": ("total weight", ""),
    "unit_weight": ("", ""),
    "min_count": ("", ""),
    "min_share": ("", ""),
}
ROLES = tuple(_HEADERS)
VALUE_ROLES = ("value", "unit_value", "unit_price")
_WEAK = 2
_MEANINGS = {
    word: (role, rank)
    for role, groups in _HEADERS.items()
    for rank, group in enumerate((role.replace("_", " "), *groups))
    for word in group.split(", ")
    if word
}
_TUBE = re.compile(r"(tube|pipe|piece|pc|pce|item|unit|each|ea|bar|stk|stuck)s?\.?")
_CURRENCY = re.compile(
    r"[$€£¥₹]|r\$|us\$|euros?|dollars?|eur|usd|gbp|chf|jpy|cny|brl|inr|cad|aud|[sdn][eko]k|pln"
)


@dataclass(frozen=True)
class Column:
    """A column with a role. ``remark`` is what its header says beyond the role, such as a unit.

    ``unit`` is the unit of its numbers, or for a value the unit that it is per.
    """

    index: int
    header: str
    role: str
    rank: int
    remark: str = ""
    unit: Unit | None = None
    kilograms: Fraction = Fraction(1)


def is_currency(text: str) -> bool:
    return _CURRENCY.fullmatch(text.casefold()) is not None


def is_tube(text: str) -> bool:
    """Say whether a word after a count means tubes."""
    return _TUBE.fullmatch(_folded(text)) is not None


def header_score(cells: Sequence[object], choices: Mapping[str, str]) -> int:
    """Return how well a row would do as the header: its number of roles, and ten more with a length."""
    roles = {column.role for column in _candidates(cells, choices)}
    return len(roles) + 10 * ("length" in roles)


def find_columns(
    cells: Sequence[object], choices: Mapping[str, str], units: Sequence[object] = ()
) -> dict[str, Column]:
    """Return the column of each role. ``choices`` are the user's, and ``units`` a row under the header."""
    candidates = _candidates(cells, choices)
    for role, header in choices.items():
        if header and not any(column.role == role for column in candidates):
            raise InputError(f"--column {role}: there is no column {quote(header)}")
    counted = any(column.role == "count" for column in candidates)
    by_role: dict[str, list[Column]] = {}
    for column in candidates:
        if not column.remark and column.index < len(units) and units[column.index] is not None:
            column = replace(column, remark=_folded(str(units[column.index])).strip("()[]- "))
        column = _with_basis(column, counted) if column.role in VALUE_ROLES else column
        if column.role in ("weight", "unit_weight"):
            column = _with_weight_basis(column)
        by_role.setdefault(column.role, []).append(column)
    columns = {}
    for role, rivals in by_role.items():
        best, *others = sorted(rivals, key=lambda column: column.rank)
        if others and others[0].rank == best.rank and role != "name":
            raise InputError(
                f"the columns {quote(best.header)} and {quote(others[0].header)} could both be the {role}: "
                f"rename one, or choose with --column {role}=HEADER"
            )
        columns[role] = best
    if any(columns[role].rank < _WEAK for role in VALUE_ROLES if role in columns):
        columns = {
            role: column for role, column in columns.items() if role not in VALUE_ROLES or column.rank < _WEAK
        }
    if "length" not in columns or not (
        "volume" in columns
        or {"count", "diameter"} <= set(columns)
        or {"count", "width", "height"} <= set(columns)
    ):
        missing = "length" if "length" not in columns else "volume, or for count and diameter,"
        shown = ", ".join(quote(cell) for cell in cells[:12] if cell is not None)
        raise InputError(f"no column for {missing} among {shown}: rename one, or give --column ROLE=HEADER")
    return columns


def checked_choices(choices: Mapping[str, str] | None) -> dict[str, str]:
    """Return the user's choice of a header for some roles. An empty header means no column."""
    checked = {
        str(role).strip().lower(): str(header or "").strip() for role, header in (choices or {}).items()
    }
    for role in checked:
        if role not in ROLES:
            raise InputError(f"--column: unknown role {quote(role)}: choose from {', '.join(ROLES)}")
    return checked


def _candidates(cells: Sequence[object], choices: Mapping[str, str]) -> list[Column]:
    chosen = {_folded(header): role for role, header in choices.items() if header}
    columns = []
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or len(cell) > 200:
            continue
        words, remark = _split_header(cell)
        if role := chosen.get(_folded(cell)) or chosen.get(words):
            columns.append(Column(index, cell, role, 0, remark))
        elif words in _MEANINGS and _MEANINGS[words][0] not in choices:
            columns.append(Column(index, cell, *_MEANINGS[words], remark))
    return columns


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


@lru_cache(maxsize=4096)
def _split_header(header: str) -> tuple[str, str]:
    """Return a header's words and the remark after them: "Length [m]" and "length_in_m" give length, m."""
    text = _folded(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", header))
    if _words(text) not in _MEANINGS and _words(_folded(header)) in _MEANINGS:
        text = _folded(header)
    text, *remarks = (part for part in re.split(r"[(\[{]([^()\[\]{}]*)[)\]}]", text))
    text = text.replace("_", " ")
    if _words(text) not in _MEANINGS:
        text, *per = re.split(r"/|\bper\b", text, maxsplit=1)
        remarks += [f"/{basis.strip()}" for basis in per]
        tail = re.fullmatch(r"(.+?)[\s,:-]+(?:in )?(\S+)\s*", text)
        if tail and (find_unit(tail[2]) or find_weight_unit(tail[2]) or is_currency(tail[2])):
            text, remarks = tail[1], [tail[2], *remarks]
    remark = " ".join(part.strip() for part in remarks if part.strip(" *:"))
    return _words(text), remark.removeprefix("in ")


def _words(text: str) -> str:
    return " ".join(re.sub(r"[_.:*#-]", " ", text).split())


def _with_basis(column: Column, counted: bool) -> Column:
    """Settle what a value is per: the row, a volume, a tube or a length of tube."""
    head, *per = re.split(r"/|\bper\b", column.remark, maxsplit=1)
    basis = " ".join(word for word in (per[0] if per else head).split() if not is_currency(word))
    unit = find_unit(basis)
    if unit is not None and (per or unit.power == 3):
        role = "unit_value" if unit.power == 3 else "unit_price"
    elif per and basis in ("volume", "unit volume", "unit of volume"):
        role = "unit_value"
    elif is_tube(basis) or (column.role == "unit_price" and not per):
        role, unit = "unit_price" if counted else "unit_value", None
    elif per and basis not in ("row", "line"):
        raise InputError(
            f"{quote(column.header)}: a value is per row, tube, length or volume, not per {quote(basis)}"
        )
    else:
        role, unit = column.role, None
    if role == "unit_price" and not counted:
        raise InputError(f"{quote(column.header)}: a value per length needs a column with the count of tubes")
    return replace(
        column, role=role, unit=unit, rank=column.rank if role == column.role else min(column.rank, 1)
    )


def _with_weight_basis(column: Column) -> Column:
    """Settle a weight's unit, and what it is per: the row, a tube or a length of tube."""
    head, _, basis = (part.strip() for part in column.remark.partition("/"))
    unit, per = find_weight_unit(head) if head else KG, find_unit(basis)
    if unit is None or (basis and not is_tube(basis) and (per is None or per.power != 1)):
        raise InputError(
            f"{quote(column.header)}: unknown unit {quote(column.remark)}: use kg, t, lb or kg/m"
        )
    return replace(column, role="unit_weight" if basis else column.role, unit=per, kilograms=unit.size)
