"""From a file or records to an instance, in two steps: find the mapping, and read by it."""

from dataclasses import replace
from functools import partial

from semifluid.instances.decoding import decode, is_workbook
from semifluid.instances.doubts import Doubts
from semifluid.instances.options import ReaderOptions
from semifluid.model import InputError, Instance
from semifluid.model.support.errors import option_text

from .checks.table import run_checks
from .guessing.infer import infer
from .headers.rows import best_header, check_one_table, with_one_header
from .mapping_files.applying import applied, mapped_header
from .mapping_files.loading import MappingFile, load_mapping
from .notes import describe
from .strict.reader import ListReading, read_by
from .tables.delimited import delimited_sheet, likely_code_page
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
    sheet = _file_sheet(source, options, saved) if isinstance(source, bytes) else source
    sheet = sheet if sheet.only_items else with_one_header(sheet)
    mapping = applied(saved, sheet, options, doubts) if saved else infer(sheet, options, doubts)
    reading = read_by(sheet, mapping, doubts)
    with doubts.refusing():
        check_one_table(sheet, options.choices)
    if not doubts.faults:
        run_checks(reading, doubts)
    return reading


def instance_of(reading: ListReading, name: str) -> Instance:
    mapping = reading.mapping
    if mapping.options.container is None:
        option = option_text("container", "20ft, 40ft, 40HC, 45HC or DxWxH")
        raise InputError("an item list needs a container", remedy=f"give {option}", option="container")
    unit = mapping.unit.name if mapping.unit else None
    instance = Instance(mapping.options.container, reading.items, name, unit, constraints=reading.constraints)
    own_names = all(each.header == each.label for each in mapping.used)
    if reading.sheet.only_items and own_names and not (mapping.options.given or mapping.unused):
        return instance
    return replace(instance, notes=tuple(describe(instance, reading)))


def _file_sheet(data: bytes, options: ReaderOptions, saved: MappingFile | None) -> Sheet:
    find_header = partial(mapped_header, saved) if saved else partial(best_header, choices=options.choices)
    if is_workbook(data):
        return workbook_sheet(data, options.sheet, find_header)
    known_page, pages = saved and saved.settings.get("code_page"), [options.encoding]

    def code_page(data: bytes) -> str:
        pages.append(known_page or likely_code_page(data))
        return str(pages[-1])

    text = decode(data, options.encoding, not known_page, code_page)
    return replace(delimited_sheet(text, find_header), code_page=pages[-1])
