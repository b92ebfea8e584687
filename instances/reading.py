"""``read``: an instance from a benchmark name, a file or Python records."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from semifluid.model import Container, InputError, Instance, SemifluidWarning
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import Number, decimal_text, quote

from .containers import named_container, parse_container
from .decoding import (
    UNICODE,
    check_names,
    decode,
    detected_encoding,
    error_with_note,
    is_workbook,
    located,
    read_bytes,
    warn,
)
from .doubts import Doubts
from .formats.dat import parse_dat, starts_like_dat
from .formats.instance_json import document_instance
from .formats.json_text import parse_json
from .generators import generate, parse_name
from .loading_rules import with_rules
from .numerals import decimal_mark
from .options import ReaderOptions, in_container, whole_count
from .units import length_unit

# The reader of lists is large, and is imported only where a source may need it.
if TYPE_CHECKING:
    from .lists.inspection import Inspection

_SUFFIXES = (".dat", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def read(
    source: Any,
    container: Container | str | tuple[Any, Any, Any] | None = None,
    *,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    diameter: Number | None = None,
    count: Number | None = None,
    mapping: PathLike | None = None,
    payload: Number | None = None,
    whole: bool | None = None,
    staggered: bool = False,
    mixed: bool = False,
    clearance: Number | None = None,
    headroom: Number | None = None,
    all_or_nothing: bool = False,
) -> Instance:
    """Return the instance of a benchmark name, a file, a list of records or a data frame.

    Args:
        source: A benchmark name; the path of a .dat, JSON, CSV or Excel file, which may be gzipped; records
            or a data frame; a dict as from ``instance_to_dict``; or an ``Instance``.
        container: "20ft", "40ft", "40HC", "45HC", "DxWxH", three sizes or a ``Container``. An item list
            needs one. For any other source it replaces the source's own. A name brings the container's door,
            and its payload if there are weights.
        unit: The unit of sizes that state none, such as "mm".
        decimal: The decimal mark, "point" or "comma". None infers it.
        encoding: The encoding of a text file. None infers it.
        sheet: The name of the sheet to read in a workbook.
        columns: From a role, such as "length" or "value", to the header of its column. Other roles are found
            by their headers.
        diameter: The diameter or the section of every row of an item list, such as "110mm" or "60x40".
        count: The number of tubes in every row of an item list.
        mapping: The path of a file from ``semifluid inspect --save-mapping``. An item list is then read
            by it, and nothing is guessed.
        payload: The most weight in a container, such as "26t". A bare number is in kilograms. It adds a
            constraint named "payload", and needs the weight of every item. It can only lower a named
            container's, and "none" lifts that.
        whole: Whether to pack whole tubes in whole layers. Every item then needs a count and a section.
            By default a list that has those is whole tubes, and False gives the paper's fluid model.
        staggered: Whether round tubes may also lie in the grooves of the layer below. It implies ``whole``.
        mixed: Whether tubes of different items may share a layer. It implies ``whole``.
        clearance: The room between the ends of tubes, such as "50mm". A bare number is in ``unit``, or else
            in the instance's unit.
        headroom: The room under the roof, given in the same way. It can only add to what a named
            container's door leaves, and 0 lifts the door's height.
        all_or_nothing: Whether to pack each item wholly or not at all: it gives each a ``min_lot`` of 1.

    Returns:
        The instance. Its ``notes`` say what was read. A doubtful reading gives a ``SemifluidWarning``.

    Raises:
        InputError: The source cannot be read, its data are invalid or ambiguous, or an option cannot be used.

    >>> instance = read([{"Length (m)": 6, "Diameter (mm)": 110, "Qty": 210}], container="40ft")
    >>> instance.items[0].length, instance.items[0].count, instance.unit
    (Fraction(6000, 1), 210, 'mm')
    """
    options = reader_options(
        container=container,
        unit=unit,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        columns=columns,
        diameter=diameter,
        count=count,
        mapping=mapping,
        payload=payload,
        whole=whole,
        staggered=staggered,
        mixed=mixed,
        clearance=clearance,
        headroom=headroom,
        all_or_nothing=all_or_nothing,
    )
    return read_with(source, options)


def read_with(source: Any, options: ReaderOptions) -> Instance:
    """Return the instance of a source, as ``read`` does with the keywords that gave these options."""
    if isinstance(source, str) and parse_name(source) and not os.path.isfile(source):
        source = generate(source)
    if isinstance(source, str | os.PathLike):
        _check_exists(os.fspath(source))
        with located(os.fspath(source)):
            instance = _read_file(Path(source), options)
    elif isinstance(source, Instance):
        for option, given in (
            (option_text("encoding"), options.encoding),
            (option_text("sheet"), options.sheet),
            (column_text(), options.choices),
            (option_text("mapping"), options.mapping),
        ):
            if given:
                warn(f"{option} is for files, and is not used for a benchmark name or an instance")
        instance = with_rules(in_container(source, options), options)
    elif isinstance(source, Mapping) and "items" in source:
        instance = instance_from_dict(source, options=options)
    elif isinstance(source, Iterable) and not isinstance(source, bytes):
        from .lists.item_list import list_instance
        from .lists.tables.delimited import records_sheet

        instance = with_rules(list_instance(records_sheet(source), options, "items"), options, is_list=True)
    else:
        raise InputError(f"the source must be a name, a path, records or a data frame, not {quote(source)}")
    _warn_of_misfits(instance)
    return instance


def instance_from_dict(
    document: object, name: str = "instance", options: ReaderOptions | None = None
) -> Instance:
    """Return the instance that ``instance_to_dict`` wrote. Its items may have any keys of an item list.

    Args:
        document: A dict with "container" and "items", or a list of items if ``options`` has a container.
        name: The instance's name, if the document has none.
        options: The container, unit, decimal mark and columns that ``read`` passes on, or None for the
            defaults.

    Returns:
        The instance, with exact numbers.

    Raises:
        InputError: The document is of another format or version, lacks its items or container, or has invalid
            data.
    """
    return document_instance(document, name, options or ReaderOptions(), _listed_instance)


def _listed_instance(records: Sequence[object], options: ReaderOptions, name: str) -> Instance:
    """Return the instance of a JSON document's items, whose keys are the headers of an item list."""
    from .lists.item_list import list_instance
    from .lists.tables.delimited import records_sheet

    return list_instance(records_sheet(records, "item", only_items=True), options, name)


def inspect_list(path: str, **keywords: Any) -> "Inspection":
    """Return how ``read`` with these keywords takes an item list, also where it would refuse it."""
    from .lists.inspection import Inspection
    from .lists.item_list import instance_of, read_list

    options, doubts = reader_options(**keywords), Doubts(tolerant=True)
    with located(path), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SemifluidWarning)
        data, name, kind = _file(Path(path), options)
        if kind != "list":
            raise InputError("this is no item list with a header: inspect takes CSV, TSV and .xlsx")
        reading = read_list(data, options, doubts)
        doubts.give()
        if options.container and not doubts.faults:
            with doubts.refusing():
                instance = with_rules(instance_of(reading, name), options, is_list=True)
                _warn_of_misfits(instance)
    messages = [str(each.message) for each in caught if issubclass(each.category, SemifluidWarning)]
    return Inspection(os.path.basename(path), reading, messages, list(doubts.faults.values()))


def reader_options(
    container: object = None,
    unit: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    count: Number | None = None,
    mapping: PathLike | None = None,
    **as_given: Any,
) -> ReaderOptions:
    """Return the options that these keywords of ``read`` give."""
    mark = decimal_mark(decimal)
    with located(option_text("container")):
        box, box_unit = (None, None) if container is None else parse_container(container, mark)
    with located(option_text("unit")):
        own_unit = None if unit is None else length_unit(unit)
    if not isinstance(mapping, str | os.PathLike | None):
        raise InputError(
            f"{option_text('mapping')} must be the path of a TOML file, not {quote(mapping)}",
            option="mapping",
        )
    if as_given.get("diameter") is not None:
        from .lists.sizes import given_section

        given_section(as_given["diameter"], own_unit)  # A faulty one is refused before any file is read.
    return ReaderOptions(
        container=box,
        container_unit=box_unit,
        standard=named_container(container),
        unit=own_unit,
        mark=mark,
        count=None if count is None else whole_count(count, option_text("count")),
        choices=_choices(columns),
        mapping=None if mapping is None else os.fspath(mapping),
        **as_given,
    )


def _choices(columns: Mapping[str, str] | None) -> dict[str, str]:
    """Return the user's choice of a header for some roles. An empty header means no column."""
    if not columns:
        return {}
    from .lists.column import ROLES

    choices = {str(role).strip().lower(): str(header or "").strip() for role, header in columns.items()}
    for role in choices:
        if role not in ROLES:
            raise InputError(
                f"unknown role {quote(role)}",
                places=[column_text()],
                remedy=f"choose from {', '.join(ROLES)}",
                option="columns",
            )
    return choices


def _warn_of_misfits(instance: Instance) -> None:
    """Name the items that no packing can hold, with the reason."""
    box, doubts, unit = instance.container, Doubts(), f" {instance.unit}" if instance.unit else ""
    shortest = min((item.length for item in instance.items), default=0)
    if shortest > box.depth:
        return warn(
            f"nothing fits: the shortest item is {decimal_text(shortest)} long and the container "
            f"{decimal_text(box.depth)} deep: check the units, or give {option_text('unit')}"
        )
    door = instance.type_rules and instance.type_rules.door
    width, height = door or (box.width, box.height)
    opening = "the container's door" if door else "the container"
    rooms = {
        "longer than the container": box.depth,
        f"wider than {opening}": width,
        f"higher than {opening}": height,
    }
    for index, item in enumerate(instance.items):
        for (fault, room), size in zip(rooms.items(), (item.length, *(item.cell or ())), strict=False):
            if size > room and item.volume:
                sizes = f"{decimal_text(size)} against {decimal_text(room)}{unit}"
                place = f"item {index}{f' {quote(item.name)}' if item.name else ''}"
                message = f"it is {fault}, {sizes}, and cannot be loaded"
                is_kept_out = item.length > box.depth or (door and fault.startswith("wider"))
                if not (instance.whole or is_kept_out):
                    message += (
                        f": the fluid model packs it all the same, so give {option_text('whole', True)}"
                    )
                doubts.add(message, place, fault)
                break
    return doubts.give()


def _check_exists(path: str) -> None:
    if not os.path.lexists(path) and not path.lower().endswith((*_SUFFIXES, ".gz")) and os.sep not in path:
        raise InputError(
            f"{path or repr(path)}: no such file, and not a benchmark name like hard-e1.5-n0020-f2-007"
        )


def _file(path: Path, options: ReaderOptions) -> tuple[bytes, str, str]:
    """Return a file's content, its name, and whether it is "json", "dat", "headless" or a "list".

    The content decides where that is plain, and the suffix otherwise.
    """
    data = read_bytes(path)
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    suffix = plain.suffix.lower()
    name = plain.stem if suffix in _SUFFIXES else plain.name
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old .xls or a password-protected workbook: save it as plain .xlsx or CSV"
        )
    if is_workbook(data):
        return data, name, "list"
    if options.sheet is not None:
        raise InputError(f"{option_text('sheet')} is given, but this is no workbook", option="sheet")
    text = decode(data, options.encoding)
    if suffix == ".json" or re.match(r"\s*(\{|\[\s*\{)", text):
        return data, name, "json"
    if suffix == ".dat":
        return data, name, "dat"
    return data, name, "headless" if suffix not in (".csv", ".tsv") and starts_like_dat(text) else "list"


def _check_json_names(text: str, encoding: str) -> None:
    if encoding not in UNICODE:
        try:
            check_names(text.split('"'), encoding)
        except InputError as error:
            raise error_with_note(
                error, f" (the file is not UTF-8: give {option_text('encoding')})"
            ) from None


def _read_file(path: Path, options: ReaderOptions) -> Instance:
    data, name, kind = _file(path, options)
    if kind == "list":
        from .lists.item_list import list_instance

        return with_rules(list_instance(data, options, name), options, is_list=True)
    text = decode(data, options.encoding)
    if kind == "json":
        if not options.encoding:
            _check_json_names(text, detected_encoding(data))
        return instance_from_dict(parse_json(text, MAX_ITEMS, "items"), name, options)
    if options.mapping:
        warn(f"{option_text('mapping')} is for item lists, and is not used for a .dat file")
    if kind == "dat":
        return with_rules(in_container(parse_dat(text, name, options.mark), options), options)
    try:
        instance = parse_dat(text, name, options.mark)
    except InputError as error:
        cause = "the file has no header, so it was taken for the paper's .dat: an item list needs a header"
        raise error_with_note(error, f" ({cause})") from None
    notes = ("The file has no header, and was read as the paper's .dat", *instance.notes)
    return with_rules(in_container(replace(instance, notes=notes), options), options)
