"""What one header says. Each of its words is understood, or is reported as unknown."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from semifluid.instances.lists.column import SIZES, SUMS, ListColumn, Rank, role_of
from semifluid.instances.lists.tables.sheet import Sheet
from semifluid.instances.notation.vocabulary import Word, folded, preferred, words
from semifluid.instances.numerals import is_blank
from semifluid.instances.units import (
    ANY_VOLUME,
    BUNDLE,
    FOOT,
    MEASURES,
    METRE,
    QUANTITY,
    ROW,
    TUBE,
    Unit,
    find_unit,
    unit_among,
)
from semifluid.model import InputError
from semifluid.model.items import SHARE_RULES
from semifluid.model.support.numbers import quote

_NOUNS = (
    "discount", "price_unit", "currency", "factor", "per_bundle", "value", "weight", "volume", "share",
    "count", "diameter", "length", "width", "height", "wall", "section", "status", "stop", "switch", "price",
    "amount", "name", "code",
)  # fmt: skip
"""Of several in a header, the first says what the column is, and the others must suit it."""

_ANYWHERE = {"neutral", "estimated", "thing", "of", "uom"}
_OF_SUMS = {"total", "row", "each", "unit", "piece", "bundle", "net", "gross", "nominal", "stage"}
_PACKS = {"bundles", "assembly", "assemblies"}
_QUALIFIERS = {
    "length": {"total", "each", "unit", "piece", "nominal", "section"},
    "diameter": {"outer", "inner", "nominal", "piece", "section", "wall", "wall_symbol"},
    "width": {"outer", "piece", "section"},
    "height": {"outer", "piece", "section"},
    "section": {"outer", "nominal", "name", "code", "wall", "wall_symbol", "width", "height", "length"}
    | {"width_symbol", "height_symbol", "length_symbol"},
    "count": {"total", "row", "piece", "number", "stage", "least", "amount"} | _PACKS,
    "per_bundle": {"count", "piece"},
    "share": {"least"},
    "volume": _OF_SUMS,
    "weight": _OF_SUMS | {"count"},
    "value": _OF_SUMS | {"price", "amount", "money", "density"},
}
_UNIT_KINDS = dict.fromkeys(SIZES, ("length",)) | {
    "count": MEASURES,
    "share": ("share",),
    "volume": ("volume",),
    "weight": ("weight",),
    "value": MEASURES,
}


_SAMPLE = 300


def table_columns(sheet: Sheet) -> list[ListColumn]:
    """Return each column as its header describes it, with its first cells."""
    columns = []
    for index, header in enumerate(sheet.header.cells):
        cells = (cell for row in sheet.rows if not is_blank(cell := row.at(index)))
        column = read_header("" if header is None else str(header))
        columns.append(replace(column, index=index, cells=tuple(islice(cells, _SAMPLE))))
    return columns


def chosen_as(own: ListColumn, label: str) -> ListColumn:
    """Give a column the user's role. Its header still says its unit, and what it is per."""
    role = role_of(label)
    column = replace(read_header(own.header, role), index=own.index, cells=own.cells)
    for word in column.unknown if role in (*SIZES, "volume", "weight") and not column.unit else ():
        if word.bracketed and find_unit(word.text, *MEASURES):
            raise InputError(f"{own.title}: {quote(word.text)} is no unit of the {role}")
    if role not in SUMS or column.per == ROW or not column.stated:
        column = replace(column.labelled(label), stated=column.stated or role in SUMS)
    return replace(column, unknown=(), role="stop" if (label, own.role) == ("switch", "stop") else role)


@lru_cache(maxsize=4096)
def read_header(header: str, role: str = "") -> ListColumn:
    """Return what a header says. ``role`` is the user's word for what the column holds.

    >>> column = read_header("Net weight [lb/ft]")
    >>> column.label, column.unit.name, column.per.name
    ('unit_weight', 'lb', 'ft')
    >>> [word.text for word in read_header("Length before trimming").unknown]
    ['before', 'trimming']
    """
    own_name = header.strip().lower()
    if not role and own_name in SHARE_RULES:  # Only so: a seller's "Min lot" is a quantity.
        return ListColumn(header, own_name, Rank.OWN_NAME, stated=True)
    found = _without_prepositions(words(header))
    rest, bases = _take_bases(found)
    says = frozenset(meaning for word in rest for meaning in word.meanings)
    noun, guessed = (role, False) if role else _noun(rest, says, bases)
    column = ListColumn(header, noun, Rank.GUESSED if guessed else Rank.KNOWN, says=says)
    if noun in _QUALIFIERS:
        column = _with_qualifiers(column, rest, bases)
        column = column if role else _refined(column)
    else:
        column = replace(column, unknown=tuple(word for word in rest if not word.meanings))
    if column.role == "section" and (says & {"width", "width_symbol"} or re.search("[wb]xh", folded(header))):
        column = replace(column, shape="rectangular")
    elif column.role == "section" and "bar" in folded(header):
        column = replace(column, shape="bar")
    return replace(column, rank=Rank.CHOSEN if role else _rank(column, found))


def _without_prepositions(found: Sequence[Word]) -> list[Word]:
    """Drop the "in" of "length in mm", and turn that of "pieces in bundle" into "per"."""
    kept = []
    for at, word in enumerate(found):
        after = found[at + 1] if 0 < at < len(found) - 1 and "within" in word.meanings else None
        if after is None or after.bracketed != word.bracketed:
            kept.append(word)
        elif "bundle" in after.meanings:
            kept.append(word._replace(meanings=frozenset({"per"})))
        elif not (unit_among(after.meanings, *MEASURES) or after.meanings & {"money", "piece", "bundles"}):
            kept.append(word)
    return kept


def _take_bases(found: Sequence[Word]) -> tuple[list[Word], list[tuple[Word, Unit]]]:
    """Take out each "per tube" or "per 100 m". A slash before anything else only separates words."""
    rest, bases, queue = [], [], list(found)
    while queue:
        word = queue.pop(0)
        if "any_volume" in word.meanings:
            rest.append(word._replace(meanings=frozenset({"volume", "unit"})))
        elif word.text == "1" and queue and (one := unit_among(queue[0].meanings, "tube", *MEASURES)):
            bases.append((queue.pop(0), one))
        elif "per" not in word.meanings or not queue or _translates(rest, word, queue[0]):
            rest.append(word)
        else:
            number = int(queue.pop(0).text) if queue[0].text.isdecimal() and queue[0].text.strip("0") else 1
            own = queue[0].meanings if queue else frozenset()
            basis = unit_among(own, *MEASURES, "bundle", "tube", "row")
            if own & {"any_volume", "volume"} and not any("volume" in each.meanings for each in rest):
                basis = ANY_VOLUME
            elif own & {"unit", "uom"}:
                basis = QUANTITY
            if basis:
                bases.append((queue.pop(0), basis.times(number)))
            elif number > 1:
                bases.append((Word(str(number), frozenset()), QUANTITY.times(number)))
            elif word.text != "/":
                rest.append(word._replace(meanings=frozenset()))
    return rest, bases


def _translates(before: Sequence[Word], slash: Word, after: Word) -> bool:
    """Say whether a slash only parts two languages, as in "Adet / Pieces"."""
    if not before or slash.text != "/" or before[-1].text == after.text:
        return False
    pair, packs = (before[-1].meanings, after.meanings), {"bundle", *_PACKS}
    if all("piece" in own and not own & packs for own in pair):
        return True
    return "bundles" in after.meanings and bool(pair[0] & {"bundle", "bundles"})


def _noun(rest: Sequence[Word], says: frozenset[str], bases: Sequence[tuple[Word, Unit]]) -> tuple[str, bool]:
    """Return what a header is about, and whether only a letter or a unit says so."""
    plain = [word for word in rest if not word.bracketed] or rest
    if any("other" in word.meanings for word in plain):
        return "", False
    units = [unit for word in rest if (unit := unit_among(word.meanings, *MEASURES))]
    nouns = _nouns(plain) or _nouns(rest)
    nouns = _one_sense(nouns, says, units, bool(bases))
    if "uom" in says and not nouns:
        return "unit", False
    if nouns == {"amount"} and "money" not in says and (units or says & {"piece", "bundles"}):
        return "count", False
    if nouns:
        return _main_noun(nouns), False
    symbols = _symbols(plain)
    if symbols:
        return _main_noun(symbols), True
    return _implied_noun(plain, says, units, bool(bases))


def _symbols(plain: Sequence[Word]) -> set[str]:
    """Return what the letters of a header stand for, such as L and D. A later letter may be a unit."""
    letters = [word for at, word in enumerate(plain) if not at or not unit_among(word.meanings, *MEASURES)]
    return {own.removesuffix("_symbol") for word in letters for own in word.meanings if "_symbol" in own}


def _one_sense(nouns: set[str], says: frozenset[str], units: Sequence[Unit], based: bool) -> set[str]:
    """Return the nouns without the sense of a word that the rest of the header rules out."""
    if {"wall", "weight"} <= nouns:  # WT
        heavy = says & {"total", "unit", "each", "net", "gross"} or any(
            unit.kind == "weight" for unit in units
        )
        nouns -= {"wall" if heavy or (based and not units) else "weight"}
    if nouns >= {"name", "count"}:  # Nombre: a name in Spanish and a number in French.
        nouns -= {"name" if says & {"piece", "bundles"} else "count"}
    return nouns


def _nouns(found: Sequence[Word]) -> set[str]:
    """Return the nouns. A word that may also be something else yields to those that may not."""
    doubtful = {"nominal", "neutral", "stage", "total"}
    each = [(word.meanings.intersection(_NOUNS), word.meanings & doubtful) for word in found]
    sure = {noun for nouns, other in each if len(nouns) == 1 and not other for noun in nouns}
    return sure or {noun for nouns, _ in each for noun in nouns}


def _main_noun(nouns: set[str]) -> str:
    if nouns & {"name", "code"} and "section" not in nouns:
        return "name" if nouns <= {"name", "code"} else ""
    if {"width", "height"} <= nouns:
        return "section"
    if nouns & {"price", "amount"}:
        nouns = nouns | {"value"}
    return min(nouns, key=_NOUNS.index)


def _implied_noun(
    plain: Sequence[Word], says: frozenset[str], units: Sequence[Unit], based: bool
) -> tuple[str, bool]:
    """Return what a header without a noun is about, as in "kg/m", "Total pcs" and "Item no."."""
    texts = [word.text for word in plain]
    if "money" in says or texts == ["u"]:
        return "value", False
    if "inner" in says and (units or "number" not in says):
        return "inner", False
    if "nominal" in says and not says & {"piece", "bundles"}:
        return "nominal", False
    if units:
        return ("count" if units[0].kind == "length" else units[0].kind), "total" not in says
    return _counted_noun(plain, says) or _vague_noun(plain, says, based)


def _counted_noun(plain: Sequence[Word], says: frozenset[str]) -> tuple[str, bool] | None:
    """Return what a header of numbers or pieces is about, or None if it is none."""
    texts = [word.text for word in plain]
    numbered = any("number" in word.meanings for word in plain[1:]) and "of" not in says
    if "number" in says and (numbered or not says & {"piece", "bundles", "assemblies", "of"}):
        if len(plain) == 1:
            return preferred().get(texts[0], ("",))[0], False
        return ("name" if "thing" in says else "count" if "total" in says else ""), True
    if says & {"piece", "bundles", "assemblies"} or {"number", "of"} <= says:
        return "count", "number" in says and "of" not in says
    if (says & {"bundle", "stage", "loose"} and len(plain) == 1) or texts == ["ordered"]:
        return "count", True
    return None


def _vague_noun(plain: Sequence[Word], says: frozenset[str], based: bool) -> tuple[str, bool]:
    """Return what a header such as "Total", "Per" or "Item" is about."""
    if "total" in says:
        return "value", False
    if len(plain) == 1 and plain[0].text in ("per", "pro"):
        return "price_unit", False
    return ("unit" if "unit" in says else "name" if "thing" in says and not based else ""), False


def _with_qualifiers(
    column: ListColumn, rest: Sequence[Word], bases: Sequence[tuple[Word, Unit]]
) -> ListColumn:
    """Add the unit, what the numbers are per, and the words that do not belong to such a column."""
    role, says = column.role, column.says
    unit, unknown = _unit_and_unknown_words(role, rest)
    kinds = _UNIT_KINDS.get(role, ())
    per: Unit | None = None
    for word, basis in bases:
        own = unit_among(word.meanings, *kinds)
        if own and unit is None and role not in ("value", "count"):  # Length/m
            unit = own
        elif per in (None, basis) and _can_be_per(role, basis):
            per = basis
        else:
            unknown.append(word._replace(text=f"per {word.text}"))
    if role == "value" and unit:
        if per is None and (unit.kind == "volume" or "price" in says) and "total" not in says:
            per = unit
        else:
            unknown.append(Word(unit.name, frozenset({unit.name})))
        unit = None
    return _with_basis(replace(column, unit=unit, unknown=tuple(unknown)), per, rest)


def _with_basis(column: ListColumn, per: Unit | None, rest: Sequence[Word]) -> ListColumn:
    """Add what the numbers are per: what the header states, or else what it implies."""
    role, says, unknown = column.role, column.says, list(column.unknown)
    if role in SUMS and per is None:
        per = _implied_basis(column, rest)
    stated = per not in (None, QUANTITY, ANY_VOLUME) or (per is None and bool(says & {"total", "row"}))
    if role in SUMS and per not in (None, ROW) and "total" in says:
        unknown += [word for word in rest if "total" in word.meanings]
    return replace(column, per=per or ROW, stated=stated, unknown=tuple(unknown))


def _unit_and_unknown_words(role: str, rest: Sequence[Word]) -> tuple[Unit | None, list[Word]]:
    allowed = _QUALIFIERS[role] | _ANYWHERE | {role, f"{role}_symbol"}
    if role == "count" and (len(rest) == 1 or _all_name_bundles(rest)):
        allowed |= {"bundle"}
    kinds = _UNIT_KINDS.get(role, ())
    unit, unknown = None, []
    for at, word in enumerate(rest):
        own = unit_among(word.meanings, *kinds) if at or f"{role}_symbol" not in word.meanings else None
        if own and unit in (None, own):
            unit = own
        elif role == "count" and word.bracketed and word.meanings & {"each", "unit"}:
            continue
        elif own or not (word.meanings & allowed or word.text == "/"):
            unknown.append(word)
    return unit, unknown


def _all_name_bundles(found: Sequence[Word]) -> bool:
    return all(word.meanings & {"bundle", "bundles"} or word.text == "/" for word in found)


def _can_be_per(role: str, basis: Unit) -> bool:
    if role in SUMS:
        return role == "value" or basis.kind in ("tube", "bundle", "row", "quantity", "length")
    return basis in {"count": (TUBE, BUNDLE, ROW), "length": (TUBE, QUANTITY)}.get(role, ())


def _implied_basis(column: ListColumn, rest: Sequence[Word]) -> Unit | None:
    says = column.says
    if "bundle" in says:
        return BUNDLE
    if "piece" in says and "total" not in says:
        return TUBE
    if "each" in says:
        return QUANTITY if column.role == "value" else TUBE
    if column.role == "value" and ("density" in says or "unit" in says):
        letters = "".join(word.text for word in rest if not word.bracketed)
        by_volume = letters == "u" or letters.startswith(("unitval", "unitprofit")) or "density" in says
        return ANY_VOLUME if by_volume else QUANTITY
    return QUANTITY if "unit" in says else None


def _refined(column: ListColumn) -> ListColumn:
    """Change the role where a qualifier makes the column another, as "total" does to a length."""
    role, says = column.role, column.says
    if role in ("diameter", "section") and "outer" not in says and says & {"inner", "nominal"}:
        return replace(column, role="inner" if "inner" in says else "nominal")
    if role == "diameter" and "inner" in says:
        return replace(column, role="section", unknown=(Word("inner", frozenset()),))
    if role == "length" and "total" in says:
        return column.labelled("total_length")
    if role == "share":
        return replace(column, role="min_share" if "least" in says else "")
    if role != "count":
        return column
    if column.per == BUNDLE:
        return replace(column, role="per_bundle" if column.unit is None else "", per=ROW)
    if "least" in says:
        return replace(column, role="min_count")
    if says & {"bundles", "assemblies", "bundle", "assembly"} and not column.unit:
        return replace(column, unit=BUNDLE)
    if column.rank == Rank.GUESSED and column.unit not in (None, METRE, FOOT):
        return replace(column, role="")
    return replace(column, rank=Rank.GUESSED) if "stage" in says else column


def _rank(column: ListColumn, found: Sequence[Word]) -> Rank:
    """Judge a header by its words before any bracket, "per" or unit."""
    plain = [word for word in found if not word.bracketed]
    plain = plain[: next((at for at, word in enumerate(plain) if "per" in word.meanings), None)]
    while len(plain) > 1 and (
        unit_among(plain[-1].meanings, *MEASURES) or plain[-1].meanings & {"money", "percent"}
    ):
        plain.pop()
    letters = "".join(word.text for word in plain).replace(" ", "")
    if letters in (column.role.replace("_", ""), column.label.replace("_", "")):
        return Rank.OWN_NAME
    label, tier = preferred().get(letters, ("", ""))
    if column.role != ("value" if label.startswith("unit_") else label) or not label:
        return column.rank
    return Rank.USUAL if tier == "usual" or (label == "value" and column.per != ROW) else Rank.LOOSE
