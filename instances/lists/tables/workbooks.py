"""A sheet of an .xlsx workbook. openpyxl reads the values, and the sheet's XML tells what they hide."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice, product, takewhile
from typing import Any
from xml.etree import ElementTree

from semifluid.instances.decoding import MAX_LINES, MAX_ROWS
from semifluid.instances.notation.vocabulary import meanings, words
from semifluid.instances.numerals import NumberReader, Numeral, is_number
from semifluid.instances.units import MEASURES, find_unit
from semifluid.model import InputError
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote

from .sheet import (
    LIST_SCORE,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_HEADER_ROW,
    HeaderFinder,
    Sheet,
    SheetLine,
    Uncalculated,
    filled_lines,
    split_at_header,
)

MAX_UNZIPPED_BYTES = 64 * 2**20

_TRUE = ("1", "true")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_FORMAT_TOKEN = re.compile(
    r"""  "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | (?P<padding>[_*].)
        | \[\$(?P<currency>[^\]-]*)[^\]]*\] | \[(?P<condition>[<>=]+\ *-?\d+(?:\.\d+)?)\]
        | (?P<colour>\[[^\]]*\])
        | (?P<digits>General | @ | [.,]*[0#?][0#?.,]*(?:E[+-][0#]+)?(?:/[0-9#?]+)?) | (?P<literal>.)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_TEXTS = ("quoted", "escaped", "currency", "literal")
_PUNCTUATION = " \u00a0\u202f()+-\u2013"
_BEFORE_A_SIZE = {"diameter", "diameter_symbol", "length_symbol", "about"}


@dataclass
class _Extras:
    """What a sheet holds beside its values. Only ``uncalculated`` and ``merged`` count columns from 1."""

    uncalculated: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[str] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[str, int]] = field(default_factory=set)
    manual: dict[tuple[str, int], str] = field(default_factory=dict)
    formats: dict[tuple[str, int], str] = field(default_factory=dict)


def workbook_sheet(data: bytes, sheet: str | None, find_header: HeaderFinder) -> Sheet:
    """Read the sheet that is named, or else the only visible one that holds an item list."""
    try:
        parts = _parts(data)
        try:
            import openpyxl
        except ImportError:
            raise InputError("reading .xlsx needs openpyxl: pip install openpyxl, or save as CSV") from None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
            book = openpyxl.load_workbook(_zipped(parts), read_only=True, data_only=True, keep_links=False)
            chosen = _choose_sheet(book.worksheets, sheet, find_header)
            extras = _extras(parts, chosen.title)
            table = split_at_header(_sheet_rows(chosen, extras), find_header)
    except InputError:
        raise
    except Exception as error:  # A damaged archive or part raises whatever its parser likes.
        raise InputError(
            f"not an .xlsx workbook, or a cut-off or damaged one ({type(error).__name__})"
        ) from None
    merged = _merged_cells([*table.above, table.header, *table.rows], extras)
    others = ", ".join(quote(each.title) for each in book.worksheets[:9] if each is not chosen)
    note = f"sheet {quote(chosen.title)}" + (f", and not {others}" if others else "")
    table = _with_marks(table, extras)
    return replace(
        table,
        point_is_usual=False,
        notes=(note,),
        merged=merged,
        manual=extras.manual,
        formats=extras.formats,
    )


def _with_marks(table: Sheet, extras: _Extras) -> Sheet:
    """A struck cell marks its row, unless it stands under a struck header."""
    heading = table.header.place if table.has_header else None
    struck_columns = {index: "struck" for place, index in extras.struck if place == heading}
    struck_rows = {(place, "struck") for place, index in extras.struck if index not in struck_columns}
    return replace(
        table,
        marked=struck_rows | {(place, "hidden") for place in extras.hidden_rows},
        marked_columns=struck_columns | dict.fromkeys(extras.hidden_columns, "hidden"),
    )


def _parts(data: bytes) -> dict[str, bytes]:
    """Return an archive's files. Those of strict OOXML get the usual namespaces, which openpyxl knows."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNZIPPED_BYTES:
            raise InputError(f"the workbook unzips to more than the limit of {MAX_UNZIPPED_BYTES >> 20} MiB")
        if "mimetype" in archive.namelist():
            raise InputError("this is an OpenDocument file: save it as .xlsx or CSV")
        for part in archive.infolist():
            with archive.open(part) as file:
                content = file.read(part.file_size)
            if b"<!ENTITY" in content:
                raise InputError("the workbook defines XML entities, which no spreadsheet does")
            if content.count(b"</v></c></row>") + content.count(b"</is></c></row>") > MAX_ROWS:
                raise InputError(f"more items than the limit of {MAX_ITEMS}")
            parts[part.filename] = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", content)
    return parts


def _zipped(parts: Mapping[str, bytes]) -> io.BytesIO:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content


def _choose_sheet(sheets: Sequence[Any], name: str | None, find_header: HeaderFinder) -> Any:
    if name is not None:
        found = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(name).strip().casefold()]
        if not found:
            raise InputError(
                f"no sheet {quote(name)} among {', '.join(quote(sheet.title) for sheet in sheets[:9])}"
            )
        return found[0]
    heads = {sheet: list(islice(_sheet_rows(sheet, _Extras()), MAX_HEADER_ROW)) for sheet in sheets}
    scores = {sheet: find_header(head)[0] for sheet, head in heads.items()}
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    best = max(visible, key=lambda sheet: (scores[sheet], bool(heads[sheet])))
    lists = [
        quote(sheet.title)
        for sheet in visible
        if sheet is best or scores[sheet] >= LIST_SCORE or _goes_on(heads[best], heads[sheet])
    ]
    fix = f"choose one with {option_text('sheet')}"
    if len(lists) > 1:
        cause = f"the sheets {', '.join(lists[:9])} each hold an item list"
        raise InputError(cause, remedy=f"{fix}, or copy their rows into one", option="sheet")
    for sheet in sheets:
        if scores[sheet] >= LIST_SCORE > scores[best]:
            cause = f"the sheet {quote(sheet.title)} holds an item list but is hidden, and no other has one"
            raise InputError(cause, remedy=fix, option="sheet")
    return best


def _goes_on(first: Sequence[SheetLine], second: Sequence[SheetLine]) -> bool:
    """Say whether a sheet starts, without a header, with numbers in the same columns as a row of another."""

    def numeric(line: SheetLine) -> list[int]:
        return [index for index, cell in enumerate(line.cells) if is_number(cell)]

    start = numeric(second[0]) if second else []
    return len(start) > 1 and any(numeric(line) == start for line in first)


def _targets(parts: Mapping[str, bytes], owner: str) -> list[tuple[ElementTree.Element, str]]:
    """Return the relationships of a part, each with the part that it points to."""
    folder, name = posixpath.split(owner)
    links = ElementTree.fromstring(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
    return [
        (link, posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"))
        for link in links
    ]


def _extras(parts: Mapping[str, bytes], title: str) -> _Extras:
    from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

    content, calculation, struck_texts = _sheet_xml(parts, title)
    extras, row = _Extras(), 0
    if not (struck_texts or re.search(rb'[<:]f[ >/]|mergeCell|hidden|strike|(ht|width)="0', content)):
        return extras
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag.endswith("}mergeCell"):
            extras.merged.append(range_boundaries(element.get("ref")))
        elif element.tag.endswith("}col") and _is_hidden(element, "width"):
            first, last = int(element.attrib["min"]), min(int(element.attrib["max"]), MAX_COLUMNS)
            extras.hidden_columns.update(range(max(first, 1) - 1, last))
        elif element.tag.endswith("}row"):
            row, column, space = int(float(element.get("r", row + 1))), 0, element.tag.removesuffix("row")
            if _is_hidden(element, "ht"):
                extras.hidden_rows.append(f"row {row}")
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                result = cell.findtext(f"{space}v")
                if (cell.get("t") == "s" and result in struck_texts) or _has_struck_text(cell, space):
                    extras.struck.add((f"row {row}", column - 1))
                if cell.find(f"{space}f") is not None:
                    address = f"{get_column_letter(column)}{row}"
                    if _is_uncalculated(cell, result, calculation):
                        extras.uncalculated.setdefault(row, {})[column] = address
                    elif calculation.get("calcMode") == "manual":
                        extras.manual[f"row {row}", column - 1] = address
            element.clear()
    return extras


def _is_hidden(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) < 0.5


def _has_struck_text(element: ElementTree.Element, space: str) -> bool:
    """Say whether some of a text's letters are struck out, which the cell's own font does not show."""
    return any(each.get("val", "1") in _TRUE for each in element.iter(f"{space}strike"))


def _is_uncalculated(cell: ElementTree.Element, result: str | None, calculation: Mapping[str, str]) -> bool:
    """A program that cannot calculate saves no result, or saves 0 and asks for a calculation on opening."""
    if calculation.get("fullCalcOnLoad") in _TRUE:
        return result in (None, "", "0")
    return not result and cell.get("t") not in ("str", "inlineStr")


def _sheet_xml(parts: Mapping[str, bytes], title: str) -> tuple[bytes, dict[str, str], set[str]]:
    """Return a sheet's XML, the settings for calculation, and the numbers of shared texts that are struck."""
    main = next(
        path for link, path in _targets(parts, "") if link.get("Type", "").endswith("/officeDocument")
    )
    book = ElementTree.fromstring(parts[main])
    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    links = _targets(parts, main)
    content = next(parts[path] for link, path in links if link.get("Id") in entry.attrib.values())
    struck = set()
    for link, path in links:
        if link.get("Type", "").endswith("/sharedStrings") and b"strike" in parts.get(path, b""):
            for number, text in enumerate(ElementTree.fromstring(parts[path])):
                if _has_struck_text(text, text.tag.removesuffix("si")):
                    struck.add(str(number))
    calculation = book.find("{*}calcPr")
    return content, {} if calculation is None else calculation.attrib, struck


def _sheet_rows(sheet: Any, extras: _Extras) -> Iterator[SheetLine]:
    def rows() -> Iterator[tuple[str, list[object]]]:
        struck: dict[int, bool] = {}
        for number, cells in enumerate(islice(sheet.iter_rows(), MAX_LINES), 1):
            values = []
            for index, (value, text) in enumerate(map(_value, cells)):
                values.append(value)
                if text:
                    extras.formats[f"row {number}", index] = text
            for column, address in extras.uncalculated.get(number, {}).items():
                values += [None] * (column - len(values))
                values[column - 1] = Uncalculated(address)
            for index, cell in enumerate(cells):
                if cell.value is not None and cell.has_style:
                    font = cell.style_array.fontId
                    if struck[font] if font in struck else struck.setdefault(font, bool(cell.font.strike)):
                        extras.struck.add((f"row {number}", index))
            yield f"row {number}", values

    sheet.reset_dimensions()  # The stated size of a sheet is often wrong.
    return filled_lines(rows())


def _value(cell: Any) -> tuple[object, str]:
    """Return a cell's value, with the unit that its format shows, and any other text that it shows."""
    value = cell.value
    if type(value) is str and not (value.isdecimal() or NumberReader.fits(value)):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value), ""
    if type(value) not in (str, int, float):
        return value, ""
    unit, text = _shown(cell.number_format or "") if cell.has_style else ("", "")
    if type(value) is str:
        return (value, unit) if unit == "%" else (f"{value} {unit}".strip(), text)
    scale = 100 if unit == "%" else 1
    # A spreadsheet shows 15 digits, and what lies beyond them is the noise of its formulas.
    return Numeral(f"{value * scale:.15g} {unit}".strip()) if unit or type(value) is float else value, text


@lru_cache(maxsize=256)
def _shown(number_format: str) -> tuple[str, str]:
    """Return the unit that a number format shows beside a positive number, or else its other text.

    A format whose text depends on the number, or that shows thousands, is returned whole as such text.

    >>> _shown('[Red]0" cm"_)'), _shown('0" dozen"'), _shown('0.0,"m"')
    (('cm', ''), ('', 'dozen'), ('', '0.0,"m"'))
    """
    tokens = list(_FORMAT_TOKEN.finditer(number_format))
    texts = [""]  # Before, between and after the runs of digits.
    for token in takewhile(lambda token: token[0] != ";", tokens):
        if token.lastgroup == "digits":
            texts.append("")
        elif token.lastgroup in _TEXTS:
            texts[-1] += token[token.lastgroup]
    texts = [text.strip(_PUNCTUATION) for text in texts]
    if meanings(texts[0]) & _BEFORE_A_SIZE:
        texts[0] = ""
    every_text = " ".join(token[token.lastgroup] for token in tokens if token.lastgroup in _TEXTS)
    is_scaled = any((token["digits"] or "").endswith(",") for token in tokens)
    varies = any(token["condition"] for token in tokens) or re.search(r';.*@ *["\\]', number_format)
    if (is_scaled or varies) and any("money" not in word.meanings for word in words(every_text)):
        return "", number_format
    text = "".join(texts)
    return (text, "") if _is_unit(text) and not any(texts[1:-1]) else ("", text)


def _is_unit(text: str) -> bool:
    """Say whether a text is such as "cm", "%", "kg/m" or "€/pc"."""
    head, _, tail = text.partition("/")
    priced = "money" in meanings(head) and find_unit(tail, "tube", "bundle")
    return text == "%" or bool(priced or find_unit(head, *MEASURES) or find_unit(tail, *MEASURES))


def _merged_cells(lines: Sequence[SheetLine], extras: _Extras) -> dict[tuple[str, int], object]:
    by_place = {line.place: line for line in lines}
    merged: dict[tuple[str, int], object] = {}
    room = MAX_CELLS
    for left, top, right, bottom in (bounds for bounds in extras.merged if all(bounds)):
        line = by_place.get(f"row {top}")
        if line and line.at(left - 1) is not None:
            if (room := room - (right - left + 1) * (bottom - top + 1)) < 0:
                raise InputError(f"more merged cells than the limit of {MAX_CELLS}")
            for row, column in product(range(top, bottom + 1), range(left - 1, right)):
                merged[f"row {row}", column] = line.at(left - 1)
    return merged
