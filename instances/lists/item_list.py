"""From a file or records to an instance, in two steps: find the mapping, and read by it."""

import re
from dataclasses import replace
from functools import partial

from semifluid.instances.decoding import (
    UNICODE,
    check_names,
    decode,
    detected_encoding,
    error_with_note,
    is_workbook,
)
from semifluid.instances.doubts import Doubts
from semifluid.instances.options import ReaderOptions
from semifluid.model import InputError, Instance
from semifluid.model.support.errors import option_text

from .checks.surroundings import check_marked_columns, check_surroundings
from .checks.table import run_checks
from .guessing.infer import infer
from .headers.rows import best_header, check_layout, check_one_table, with_one_header
from .mapping_files.applying import applied, mapped_header
from .mapping_files.loading import MappingFile, load_mapping
from .notes import describe
from .strict.reader import ListReading, read_by
from .tables.delimited import delimited_sheet
from .tables.sheet import Sheet
from .tables.workbooks import workbook_sheet


def list_instance(source: bytes | Sheet, options: ReaderOptions, name: str) -> Instance:
    """Return the instance of a file's content or of records, in the container's unit and with notes."""
    doubts = Doubts()
    instance = instance_of(read_list(source, options, doubts), name)
    doubts.give()
    return instance


def read_list(source: bytes | Sheet, options: ReaderOptions, doubts: Doubts) -> ListReading:
    """Read and check a list, by the user's mapping or else by the one that is inferred."""
    saved = None if options.mapping is None else load_mapping(options.mapping)
    options = saved.completed(options) if saved else options
    if not isinstance(source, bytes):
        return _read_sheet(source, options, saved, doubts)
    find_header = partial(mapped_header, saved) if saved else partial(best_header, choices=options.choices)
    if is_workbook(source):
        return _read_sheet(workbook_sheet(source, options.sheet, find_header), options, saved, doubts)
    saved_page = saved.settings.get("code_page") if saved else None
    encoding = options.encoding or detected_encoding(source)
    guessed = not options.encoding and encoding not in UNICODE
    if guessed and saved_page:
        encoding, guessed = saved_page, False
    sheet = delimited_sheet(decode(source, encoding), find_header)
    sheet = replace(sheet, code_page=saved_page if encoding in UNICODE else encoding)
    if not guessed:
        return _read_sheet(sheet, options, saved, doubts)
    name = re.sub("cp(?=12)", "Windows-", encoding)
    guess = (
        f"the file is not UTF-8 and was read as {name}: if letters look wrong, give {option_text('encoding')}"
    )
    doubts.add(guess)
    try:
        reading = _read_sheet(sheet, options, saved, doubts)
        for column in reading.mapping.unused if saved is None else ():
            if column.holds_numbers and column.unknown and not column.header.isascii():
                doubts.refuse(f"{column.title} is not understood, and may be misread")
        headers = " ".join(column.header for column in reading.mapping.used)
        with doubts.refusing():
            check_names([item.name for item in reading.items if item.name], encoding, headers)
    except InputError as error:
        raise error_with_note(error, f" ({guess})") from None
    return reading


def _read_sheet(
    sheet: Sheet, options: ReaderOptions, saved: MappingFile | None, doubts: Doubts
) -> ListReading:
    if not sheet.only_items:
        sheet = with_one_header(sheet)
        if not saved:
            with doubts.refusing():
                check_layout(sheet, options.choices)
    # In a table that is laid out otherwise, what else is wrong only follows from that.
    others = Doubts(tolerant=True) if doubts.faults else doubts
    mapping = applied(saved, sheet, options, others) if saved else infer(sheet, options, others)
    check_marked_columns(sheet, mapping, doubts)
    reading = read_by(sheet, mapping, others)
    with doubts.refusing():
        check_one_table(sheet, options.choices)
    check_surroundings(reading, doubts)
    if others is doubts and not mapping.missing and len(reading.facts) == len(reading.items):
        run_checks(replace(reading, rows=[facts.row for facts in reading.facts]), doubts)
    return reading


def instance_of(reading: ListReading, name: str) -> Instance:
    mapping = reading.mapping
    if mapping.options.container is None:
        option = option_text("container", "20ft, 40ft, 40HC, 45HC or DxWxH")
        raise InputError("an item list needs a container", remedy=f"give {option}", option="container")
    unit = mapping.unit.name if mapping.unit else None
    instance = Instance(
        mapping.options.container,
        reading.items,
        name,
        unit,
        constraints=reading.constraints,
        places=[row.place for row in reading.rows],
        left_out=reading.goods_left_out,
    )
    own_names = all(each.header == each.label for each in mapping.used)
    if reading.sheet.only_items and own_names and not (mapping.options.given or mapping.unused):
        return instance
    return replace(instance, notes=tuple(describe(instance, reading)))
