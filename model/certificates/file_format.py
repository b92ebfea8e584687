"""The certificate file: gzipped JSON lines, a header and then the tree. See docs/certificates.md."""

import gzip
import hashlib
import io
import json
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple, TypeVar

from semifluid.model.identity import extra_lines
from semifluid.model.instance import Instance
from semifluid.model.support.errors import InputError, SemifluidWarning, fluid_text
from semifluid.model.support.files import PathLike, replacing
from semifluid.model.support.numbers import exact, fraction_text, quote

FORMAT = "semifluid-certificate"
VERSION = 4
"""A header may have ``units`` and ``blocks``. Version 1 has neither, 2 needs units and 3 needs blocks.
Version 4 adds choices and negative prices."""

INFEASIBLE = Fraction(-1)
"""The bound that claims that there is no packing."""

MAX_BYTES = 256 * 2**20
MAX_LINE_BYTES = 4 * 2**20
MAX_NODES = 2_000_000
MAX_TREE_DEPTH = 10_000
MAX_ADDRESS = 1000
MAX_PRICE = 2**192
MAX_NUMBER_DIGITS = 100_000

Address = tuple[int, ...]
_T = TypeVar("_T")


class Header(NamedTuple):
    instance: str
    bound: Fraction
    tolerance: Fraction
    items: list[int]
    cell: Fraction
    price_unit: int
    units: list[Fraction] | None = None  # What a price of one is, for each listed item and then each side.
    blocks: list[int] | None = None  # The first class of each. Without them, each class is a block.
    version: int = VERSION


class Branch(NamedTuple):
    """The question whether the spine at ``address`` has a piece of a class from ``low`` to ``high``."""

    address: Address
    low: int
    high: int


class UseBranch(NamedTuple):
    """The question whether an item is used."""

    item: int


class Leaf(NamedTuple):
    kind: str
    prices: list[int]


@dataclass(frozen=True)
class CertificateFile:
    """A file whose every line is well formed. Whether it proves anything is not yet known."""

    header: Header
    text: bytes

    def nodes(self) -> Iterator[tuple[int, Branch | UseBranch | Leaf]]:
        """Yield the tree in preorder, with each node's line number."""
        return parsed_lines(self.text, lambda members: _node(members, self.header), 1)


def instance_digest(instance: Instance) -> str:
    """Return the SHA-256 of a line ``D W H`` and a line ``length volume unit_value`` for each item,
    then of the lines for any constraints and least lots."""
    box = instance.container
    lines = [(box.depth, box.width, box.height)]
    lines += [(item.length, item.volume, item.unit_value) for item in instance.items]
    text = "".join(" ".join(map(fraction_text, line)) + "\n" for line in lines)
    return hashlib.sha256((text + extra_lines(instance)).encode()).hexdigest()


def refuse_whole_tubes(instance: Instance) -> None:
    if instance.whole:
        raise InputError(
            f"there are no certificates for whole tubes: give {fluid_text()} for the paper's model"
        )


def write_certificate(path: PathLike, header: Mapping[str, Any], nodes: Iterable[Mapping[str, Any]]) -> None:
    """Write a header and the nodes of a tree, in preorder."""
    write_lines(path, chain([{"format": FORMAT, "version": VERSION, **header}], nodes))


def write_lines(path: PathLike, lines: Iterable[Mapping[str, Any]]) -> None:
    """Write a header and a tree as gzipped JSON lines, and warn if that is over a limit of the checker.

    The same content gives the same bytes.
    """
    size = longest = nodes = deepest = address = 0
    depths = [0]  # Of the nodes that are still to come.
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as zipped,
    ):
        for nodes, line in enumerate(lines):
            written = zipped.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")
            size, longest = size + written, max(longest, written)
            if nodes and depths:
                depth = depths.pop()
                deepest, address = max(deepest, depth), max(address, len(line.get("address", ())))
                if "kind" not in line:
                    depths += [depth + 1, depth + 1]
    for what, count, limit in (
        ("bytes unzipped", size, MAX_BYTES),
        ("bytes in one line", longest, MAX_LINE_BYTES),
        ("nodes", nodes, MAX_NODES),
        ("levels", deepest, MAX_TREE_DEPTH),
        ("numbers in one address", address, MAX_ADDRESS),
    ):
        if count > limit:
            warnings.warn(
                f"{path}: the checker will refuse this certificate: it has {count:,} {what}, and the "
                f"limit is {limit:,}. A run with a larger gap or fewer nodes writes a smaller one",
                SemifluidWarning,
                stacklevel=2,
            )


def read_certificate(path: PathLike) -> CertificateFile:
    """Read a certificate, gzipped or not. Raise ``InputError`` if it is cut off, malformed or too large."""
    text = read_text(path)
    certificate = CertificateFile(next(parsed_lines(text, _header))[1], text)
    for _ in certificate.nodes():
        pass
    return certificate


def read_text(path: PathLike) -> bytes:
    """Return a certificate's lines, unzipped."""
    try:
        with open(path, "rb") as file:
            text = file.read(MAX_BYTES + 1)
        if text.startswith(b"\x1f\x8b") and len(text) <= MAX_BYTES:
            text = gzip.GzipFile(fileobj=io.BytesIO(text)).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzipped file is cut off or damaged") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    if len(text) > MAX_BYTES:
        raise InputError(f"the certificate is larger than the limit of {MAX_BYTES >> 20} MiB unzipped")
    if text.count(b"\n") > MAX_NODES + 1:
        raise InputError(f"the tree has more nodes than the limit of {MAX_NODES}")
    if not text:
        raise InputError("the file is empty")
    return text


def parsed_lines(
    text: bytes, parse: Callable[[Mapping[str, Any]], _T], skip: int = 0
) -> Iterator[tuple[int, _T]]:
    """Yield the number of each line after the first ``skip``, and what ``parse`` makes of its object."""
    for number, line in islice(enumerate(io.BytesIO(text), 1), skip, None):
        try:
            yield number, parse(_object(line))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None


def _object(line: bytes) -> dict[str, Any]:
    if len(line) > MAX_LINE_BYTES:
        raise InputError(f"the line is longer than the limit of {MAX_LINE_BYTES >> 20} MiB")
    try:
        members = json.loads(line)
    except (ValueError, RecursionError):
        members = None
    if not isinstance(members, dict):
        raise InputError("expected one JSON object: the file is cut off, or is no certificate")
    return members


def _header(members: Mapping[str, Any]) -> Header:
    if members.get("format") != FORMAT:
        raise InputError(f"the format is {quote(members.get('format'))}, where {FORMAT!r} is needed")
    if (version := whole_at(members, "version")) not in range(1, VERSION + 1):
        raise InputError(
            f"the format's version is {quote(version)}, and this release reads versions 1 to {VERSION}"
        )
    header = Header(
        text_at(members, "instance"),
        INFEASIBLE if version > 1 and members.get("bound") == "-1" else fraction_at(members, "bound"),
        fraction_at(members, "tolerance"),
        wholes_at(members, "items"),
        fraction_at(members, "cell"),
        whole_at(members, "price_unit"),
        _units(members) if version == 2 or (version > 2 and "units" in members) else None,
        _blocks(members) if version == 3 or (version > 3 and "blocks" in members) else None,
        version,
    )
    if not header.cell or not 1 <= header.price_unit <= 2**64:
        raise InputError("'cell' must be positive, and 'price_unit' from 1 to 2**64")
    if header.tolerance > 1:
        raise InputError(f"'tolerance' is {quote(members['tolerance'])}, but a relative gap is at most 1")
    if len(set(header.items)) < len(header.items):
        raise InputError("'items' lists an item twice")
    return header


def _node(members: Mapping[str, Any], header: Header) -> Branch | UseBranch | Leaf:
    keys = members.keys() & ({"address", "kind", "used"} if header.version >= 4 else {"address", "kind"})
    if len(keys) != 1:
        raise InputError("a node must have just one of 'address', 'kind' and, from version 4 on, 'used'")
    if "address" in keys:
        return branch_of(members)
    if "used" in keys:
        return UseBranch(whole_at(members, "used"))
    kind = members["kind"]
    if kind == "volume":
        return Leaf(kind, [])
    if kind not in ("stack", "slice"):
        raise InputError(f"'kind' must be 'stack', 'slice' or 'volume', not {quote(kind)}")
    return Leaf(kind, _prices(members, header))


def _prices(members: Mapping[str, Any], header: Header) -> list[int]:
    prices = members.get("prices")
    if not isinstance(prices, list) or any(type(price) is not int for price in prices):
        raise InputError("'prices' must be a list of whole numbers")
    signed = len(header.items) if header.version >= 4 and header.units is not None else 0
    if min(prices[signed:], default=0) < 0:
        raise InputError(
            "'prices' must be whole numbers from 0 up, except those of items with 'units' from version 4 on"
        )
    if header.units is not None:
        if len(prices) != len(header.units):
            raise InputError(f"there are {len(prices)} prices for {len(header.units)} units")
        if max(map(abs, prices), default=0) > MAX_PRICE:
            raise InputError("a price is beyond the limit of 2**192")
    elif len(prices) != len(header.items):
        raise InputError(f"there are {len(prices)} prices for {len(header.items)} listed items")
    elif max(prices, default=0) > header.price_unit:
        raise InputError("a price is above 'price_unit'")
    return prices


def branch_of(members: Mapping[str, Any]) -> Branch:
    branch = Branch(tuple(wholes_at(members, "address")), whole_at(members, "low"), whole_at(members, "high"))
    if branch.address[:1] != (0,) or len(branch.address) > MAX_ADDRESS:
        raise InputError(f"an address must start with 0 and have at most {MAX_ADDRESS} numbers")
    if branch.low > branch.high:
        raise InputError("'low' is above 'high'")
    return branch


def text_at(members: Mapping[str, Any], key: str) -> str:
    if not isinstance(text := members.get(key), str):
        raise InputError(f"{key!r} must be a string, not {quote(text)}")
    return text


def fraction_at(members: Mapping[str, Any], key: str) -> Fraction:
    if (number := exact(text_at(members, key), repr(key), MAX_NUMBER_DIGITS)) < 0:
        raise InputError(f"{key!r} is negative")
    return number


def _units(members: Mapping[str, Any]) -> list[Fraction]:
    if not isinstance(units := members.get("units"), list):
        raise InputError("'units' must be a list of numbers from 0 up, as strings")
    return [fraction_at({"units": unit}, "units") for unit in units]


def _blocks(members: Mapping[str, Any]) -> list[int]:
    starts = wholes_at(members, "blocks")
    if starts[:1] != [0] or any(before >= after for before, after in pairwise(starts)):
        raise InputError("'blocks' must start with 0 and rise")
    return starts


def whole_at(members: Mapping[str, Any], key: str) -> int:
    if type(number := members.get(key)) is not int or number < 0:
        raise InputError(f"{key!r} must be a whole number from 0 up, not {quote(number)}")
    return number


def wholes_at(members: Mapping[str, Any], key: str) -> list[int]:
    numbers = members.get(key)
    if not isinstance(numbers, list) or any(type(number) is not int or number < 0 for number in numbers):
        raise InputError(f"{key!r} must be a list of whole numbers from 0 up")
    return numbers
