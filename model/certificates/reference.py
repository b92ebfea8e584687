"""The reference checker: it confirms a certificate's bound on exact fractions, without any shortcut.

    python reference.py INSTANCE.json CERTIFICATE

The exit status is 0 if the certificate holds, 1 if it does not, and 2 if a file cannot be read. This file
needs only Python 3.11. It reads versions 1 to 4, and its steps are those of docs/certificates.md. It never
rounds, so a leaf's bound here is exactly that of the best forest which obeys the leaf's decisions.
"""

import gzip
import hashlib
import json
import re
import sys
import zlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

ZERO = Fraction(0)
FORMAT = "semifluid-instance"
SWITCHES = "whole staggered mixed"

Address = tuple[int, ...]
Terms = dict[int, Fraction]
Curve = list[tuple[Fraction, Fraction]]
"""What something earns by the room under the ceiling: the corners (room, value) of a function that is linear
in between. It starts at (0, 0), never falls, and ends at the container's height."""


class Rejected(Exception):
    """The certificate does not prove its claim."""


class Unreadable(Exception):
    """A file is malformed, or holds something that this checker does not know."""


class Item(NamedTuple):
    length: Fraction
    height: Fraction  # Of all of it, as one piece.
    value: Fraction  # Of all of it.
    min_lot: Fraction


class Side(NamedTuple):
    """The sum of each item's coefficient times its share, plus ``used`` if it is, is at most the limit."""

    coefficients: Terms
    used: Terms
    limit: Fraction


class Problem(NamedTuple):
    depth: Fraction
    height: Fraction
    items: list[Item]
    sides: list[Side]
    digest: str


class Decision(NamedTuple):
    """The spine at the address has a piece of a class from low to high, or has none."""

    address: Address
    low: int
    high: int
    present: bool


class Use(NamedTuple):
    item: int
    used: bool


def check(instance: str, certificate: Iterable[str | bytes]) -> tuple[Fraction, Fraction, int]:
    """Return the confirmed bound, the run's tolerance and the number of leaves, from two files' contents.

    A negative bound says that no packing meets the constraints.
    """
    try:
        problem, lines = read_instance(instance), map(json.loads, certificate)
        header: Any = next(lines, {})
        expect(header["format"] == "semifluid-certificate", "the file is no certificate of one container")
        expect(whole(header["version"]) in (1, 2, 3, 4), "the certificate's version is unknown")
        require(header["instance"] == problem.digest, "the certificate is for another instance")
        claim, proof, count = number(header["bound"]), Proof(problem, header), 0
        for line, leaf, decisions in leaves(lines, proof):
            bound, count = proof.leaf_bound(leaf, decisions), count + 1
            if bound is not None and bound > claim:
                raise Rejected(f"line {line}: this leaf proves only {float(bound)}, not {float(claim)}")
        return claim, number(header["tolerance"]), count
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Unreadable(f"a file is cut off or malformed ({type(error).__name__}: {error})") from error
    except RecursionError:
        raise Unreadable("the instance is too large for the reference checker") from None


def leaves(nodes: Iterable[Any], proof: "Proof") -> Iterator[tuple[int, Any, list[Decision | Use]]]:
    """Step 3. Yield each leaf of a complete tree, with its line and the decisions on the way to it."""
    waiting: list[list[Decision | Use]] = [[]]
    classes, keys = len(proof.lengths), ["kind", "address", "used"][: 3 if proof.version >= 4 else 2]
    for line, node in enumerate(nodes, 2):
        require(bool(waiting), f"line {line}: the tree is complete before this line")
        expect(sum(key in node for key in keys) == 1, f"line {line} is neither a branch nor a leaf")
        decisions = waiting.pop()
        if "kind" in node:
            yield line, node, decisions
            continue
        if "address" not in node:
            require(whole(node["used"]) in proof.listed, f"line {line}: the branch's item is not listed")
            waiting += [*decisions, Use(node["used"], used=False)], [*decisions, Use(node["used"], used=True)]
            continue
        address, low, high = tuple(map(whole, node["address"])), whole(node["low"]), whole(node["high"])
        expect(address[:1] == (0,) and low <= high, f"line {line}: the branch is malformed")
        require(max(high, *address) < classes, f"line {line}: the branch names a class that does not exist")
        waiting.append([*decisions, Decision(address, low, high, present=False)])
        waiting.append([*decisions, Decision(address, low, high, present=True)])
    require(not waiting, "a leaf is missing: the tree ends before it covers every packing")


class Proof:
    """Steps 1 and 4: what a header says of the items, and the bound that a leaf's prices give."""

    def __init__(self, problem: Problem, header: Any) -> None:
        self.problem, self.usable, self.version = problem, usable_shares(problem), header["version"]
        items, self.listed = problem.items, [whole(i) for i in header["items"]]
        expect(len(set(self.listed)) == len(self.listed), "an item is listed twice")
        require(all(i in self.usable for i in self.listed), "an item is listed that no packing needs")
        self.unlisted = [i for i in self.usable if i not in self.listed]
        self.lengths = sorted({items[i].length for i in self.listed}, reverse=True)
        for length in self.lengths:
            require(all(items[i].length < length for i in self.unlisted), "a long item has no price")
            require(0 < number(header["cell"]) <= length, "a class is shorter than a cell")
        self.blocks = list(range(len(self.lengths)))  # The first class of each.
        if header["version"] == 3 or (header["version"] > 3 and "blocks" in header):
            self.blocks = [whole(start) for start in header["blocks"]]
            rising = all(a < b for a, b in pairwise([*self.blocks, len(self.lengths)]))
            expect(self.blocks[0] == 0 and rising, "the blocks must start at 0, and rise within the classes")
        units = [self.usable[i] * items[i].value for i in self.listed]
        if header["version"] > 1 and "units" in header:
            units = [number(unit) for unit in header["units"]]
        expect(all(unit >= 0 for unit in units), "a unit is negative")
        require(len(units) == len(self.listed) + len(problem.sides), "a listed item or a side has no unit")
        self.units = [unit / whole(header["price_unit"]) for unit in units]

    def prices(self, numbers: Any) -> tuple[list[Fraction], list[Fraction]]:
        """Return the price of each listed item's usable share, and the multiplier of each side."""
        expect(all(type(price) is int for price in numbers), "a price is no whole number")
        prices = [unit * price for unit, price in zip(self.units, numbers, strict=True)]
        item_prices, multipliers = prices[: len(self.listed)], prices[len(self.listed) :]
        expect(all(own >= 0 for own in (multipliers if self.version >= 4 else prices)), "a price is negative")
        return item_prices, multipliers

    def leaf_bound(self, leaf: Any, decisions: list[Decision | Use]) -> Fraction | None:
        """Return a bound on the packings that obey the decisions, or None if there are none."""
        problem, usable = self.problem, self.usable
        if leaf["kind"] == "volume":
            return volume_bound(problem)
        expect(leaf["kind"] in ("stack", "slice"), "a leaf is of an unknown kind")
        item_prices, multipliers = self.prices(leaf["prices"])

        paid = ZERO
        for multiplier, side in zip(multipliers, problem.sides, strict=True):
            paid += multiplier * side.limit
            for i in self.unlisted:  # Each helps the side as much as it could.
                paid -= multiplier * min(ZERO, side.coefficients.get(i, ZERO)) * usable[i]
                paid -= multiplier * min(ZERO, side.used.get(i, ZERO))

        offers: list[list[tuple[Fraction, Fraction]]] = [[] for _ in self.lengths]
        for i, price in zip(self.listed, item_prices, strict=True):
            length, height, value, min_lot = problem.items[i]
            profit, charge = value - price / usable[i], ZERO
            for multiplier, side in zip(multipliers, problem.sides, strict=True):
                profit -= multiplier * side.coefficients.get(i, ZERO)
                charge += multiplier * side.used.get(i, ZERO)
            own_terms = [] if Use(i, used=True) in decisions else [ZERO]
            if Use(i, used=False) not in decisions and min_lot <= usable[i]:
                own_terms += [price * min_lot / usable[i] - charge, price - charge]
            if not own_terms:
                return None
            paid += max(own_terms)
            if profit > 0:
                offers[self.lengths.index(length)].append((profit / height, usable[i] * height))

        on_pieces = [decision for decision in decisions if isinstance(decision, Decision)]
        forests = Forests(problem, self.lengths, self.blocks, offers, on_pieces)
        earned = forests.best_forest() if leaf["kind"] == "stack" else forests.best_slices()
        if earned is None or paid + earned < 0:  # No packing has a negative value.
            return None
        return paid + earned + sum(usable[i] * problem.items[i].value for i in self.unlisted)


def usable_shares(problem: Problem) -> dict[int, Fraction]:
    """Return the greatest share that a packing can hold, of each item that has value or can help a side."""
    shares = {}
    for i, (length, height, value, _) in enumerate(problem.items):
        helps = any(min(side.coefficients.get(i, ZERO), side.used.get(i, ZERO)) < 0 for side in problem.sides)
        if height and length <= problem.depth and (value or helps):
            shares[i] = min(Fraction(1), problem.height * (problem.depth // length) / height)
    ruled_out: set[int] = set()
    before = None
    while before != ruled_out:
        before = set(ruled_out)
        for coefficients, used, limit in problem.sides:
            possible = {i: own for i, own in coefficients.items() if i not in before}
            if limit >= 0 and all(own > 0 for own in [*possible.values(), *used.values()]):
                for i in possible.keys() & shares.keys():
                    shares[i] = min(shares[i], limit / possible[i])
                if limit == 0:
                    ruled_out.update(possible)
    return {i: share for i, share in shares.items() if share > 0}


def volume_bound(problem: Problem) -> Fraction:
    """Fill the container's cross-section with the items that fit, by falling value for their area."""
    fitting = [item for item in problem.items if item.height and item.length <= problem.depth]
    room, bound = problem.depth * problem.height, ZERO
    fitting.sort(key=lambda item: -item.value / item.length / item.height)
    for length, height, value, _ in fitting:
        share = min(Fraction(1), room / (length * height))
        room, bound = room - share * length * height, bound + share * value
    return bound


class Forests:
    """Step 5. ``offers`` has for each class the (rate, greatest height) of its items that earn something."""

    def __init__(
        self,
        problem: Problem,
        lengths: list[Fraction],
        blocks: list[int],
        offers: list[list[tuple[Fraction, Fraction]]],
        decisions: list[Decision],
    ) -> None:
        self.problem, self.lengths, self.offers = problem, lengths, offers
        self.block = [range(a, b) for a, b in pairwise([*blocks, len(lengths)]) for _ in range(a, b)]
        self.required: dict[Address | None, list[tuple[int, int]]] = defaultdict(list)
        self.banned: dict[Address | None, set[int]] = defaultdict(set)
        self.named = {address[:size] for address, *_ in decisions for size in range(1, len(address) + 1)}
        for address, low, high, present in decisions:
            if not present:
                self.banned[address].update(range(low, high + 1))
                continue
            self.required[address].append((low, high))
            for size in range(1, len(address)):  # The holder must exist, and so must each piece on the way.
                step, block = address[size], self.block[address[size]]
                if step == block.start:
                    self.required[address[:size]].append((block.start, block[-1]))
                else:
                    self.required[address[:size]] += [(block.start, step - 1), (step, step)]

    def best_forest(self) -> Fraction | None:
        """Return the most that a forest earns that obeys the decisions, or None if none does."""

        @cache
        def spine(address: Address | None, below: int, c: int, depth: Fraction) -> Curve | None:
            """The best way to go on with a spine in this depth, with classes from c on.

            Its last piece has the class ``below``, or -1 at its base. The address is None if no decision
            speaks of this holder, and ``below`` then plays no part.
            """
            due = [high for low, high in self.required[address] if low > below]
            if c == len(self.lengths):
                return None if due else [(ZERO, ZERO), (self.problem.height, ZERO)]
            without = spine(address, below, c + 1, depth)
            if self.lengths[c] > depth or c in self.banned[address] or any(high < c for high in due):
                return without
            step = self.block[c].start if below < self.block[c].start else c
            next_address = (*address, step) if address and (*address, step) in self.named else None
            own, beside = stack(address, c), spine(next_address, -1, c, depth - self.lengths[c])
            if own is None or beside is None:
                return without
            return total(own, beside) if without is None else maximum(without, total(own, beside))

        @cache
        def stack(address: Address | None, c: int) -> Curve | None:
            """The best piece of class c on this spine, with all that is on it."""
            curve = spine(address, c if address else -1, c + 1, self.lengths[c])
            for rate, most in self.offers[c]:
                curve = None if curve is None else under(curve, rate, most)
            return curve

        curve = spine((0,), -1, 0, self.problem.depth)
        return None if curve is None else curve[-1][1]

    def best_slices(self) -> Fraction:
        """Return the height times the best rate of pieces that fit side by side."""
        pieces = [(self.lengths[c], rate) for c, offers in enumerate(self.offers) for rate, _ in offers]

        @cache
        def best(depth: Fraction) -> Fraction:
            return max([ZERO, *(rate + best(depth - length) for length, rate in pieces if length <= depth)])

        return self.problem.height * best(self.problem.depth)


def value_at(curve: Curve, room: Fraction) -> Fraction:
    after = max(1, bisect_left(curve, room, key=lambda corner: corner[0]))
    (a, at_a), (b, at_b) = curve[after - 1], curve[after]
    return at_a + (at_b - at_a) * (room - a) / (b - a)


def corners(points: Curve) -> Curve:
    """Leave out each point that lies on the line between its neighbours."""
    kept = [points[0]]
    for (a, at_a), (b, at_b), (c, at_c) in zip(points, points[1:], points[2:], strict=False):
        if (at_b - at_a) * (c - b) != (at_c - at_b) * (b - a):
            kept.append((b, at_b))
    return [*kept, points[-1]]


def total(f: Curve, g: Curve) -> Curve:
    return corners([(z, value_at(f, z) + value_at(g, z)) for z in sorted({z for z, _ in f + g})])


def maximum(f: Curve, g: Curve) -> Curve:
    rooms = sorted({z for z, _ in f + g})
    leads = [(z, value_at(f, z) - value_at(g, z)) for z in rooms]
    for (a, at_a), (b, at_b) in pairwise(leads):
        if at_a * at_b < 0:  # The two cross in between.
            rooms.append(a + (b - a) * at_a / (at_a - at_b))
    return corners([(z, max(value_at(f, z), value_at(g, z))) for z in sorted(rooms)])


def under(load: Curve, rate: Fraction, most: Fraction) -> Curve:
    """Put an item under a load: the maximum of rate * t + load(z - t) over 0 <= t <= min(z, most).

    That is piecewise linear in t. So the best t is zero, or is ``most``, or leaves the load at a corner.
    """

    def inserted(at: Fraction, value: Fraction) -> Curve:
        """The load gets the room up to ``at``, then the item all that it can take, then the load again."""
        longer = [(z, own) for z, own in load if z <= at] + [(at + most, value + rate * most)]
        longer += [(z + most, own + rate * most) for z, own in load if z > at]
        return [(z, own) for z, own in longer if z < height] + [(height, value_at(longer, height))]

    height, best = load[-1][0], load
    for at, value in load:
        best = maximum(best, inserted(at, value))
    return best


def read_instance(text: str) -> Problem:
    """Read an instance as ``semifluid`` writes it. Every other form that it can read is refused."""
    data = json.loads(text, parse_float=Fraction, object_pairs_hook=without_repeats)
    remarks = "format version name unit left_out"
    only_keys(data, f"{remarks} container items constraints clearance headroom {SWITCHES}")
    expect(all(data.get(key, False) is False for key in SWITCHES.split()), "whole tubes have no certificates")
    expect(data.get("format", FORMAT) == FORMAT, "the file is no instance")
    expect(whole(data.get("version", 1)) in (1, 2, 3, 4), "the instance's version is unknown")
    only_keys(data["container"], "depth width height")
    depth, width, height = (datum(data["container"][size]) for size in ("depth", "width", "height"))
    clearance, headroom = datum(data.get("clearance", 0)), datum(data.get("headroom", 0))
    expect(min(depth, width, height - headroom) > 0, "a size is not positive")
    expect(min(clearance, headroom) >= 0, "a gap is negative")
    lines, items, sides = [f"{depth} {width} {height}"], [], []
    for item in listed(data["items"]):
        length, volume, worth, min_lot = read_item(item, "format" in data)
        as_saved(("unit_value" in item) == ("unit_value" in data["items"][0]), "items without a unit value")
        lines.append(f"{length} {volume} {worth}")
        items.append(Item(length + clearance, volume / (width * length), volume * worth, min_lot))
    for constraint in listed(data.get("constraints", [])):
        line, own_sides = sides_of(constraint, items, depth + clearance)
        lines.append(line)
        sides += own_sides
    lines += [f"lot {i} {item.min_lot}" for i, item in enumerate(items) if item.min_lot]
    if clearance or headroom:
        lines.append(f"gaps {clearance} {headroom}")
    digest = hashlib.sha256("".join(line + "\n" for line in lines).encode()).hexdigest()
    return Problem(depth + clearance, height - headroom, items, sides, digest)


def read_item(item: Any, has_format: bool) -> tuple[Fraction, Fraction, Fraction, Fraction]:
    """Return the length, volume, unit value and least lot. ``semifluid`` reads odd items by other rules."""
    only_keys(item, "name length volume unit_value min_lot count weight diameter section")
    name, section = item.get("name", "item"), listed(item.get("section", [1, 1]))
    as_saved(type(name) is str and name != "" and name == name.strip(), f"the name {name!r}")
    as_saved(len(section) == 2, "a section that is not a width and a height")
    has_tubes = "count" in item and ("diameter" in item or "section" in item)
    as_saved(has_format or not has_tubes, "tubes, but no key 'format'")
    length, volume, worth = map(datum, (item["length"], item["volume"], item.get("unit_value", 1)))
    others = [*section, *(item[key] for key in ("count", "weight", "diameter") if key in item)]
    expect(length > 0 and min(volume, worth, *map(datum, others)) >= 0, "an item has a number out of range")
    expect(0 <= (min_lot := datum(item.get("min_lot", 0))) <= 1, "a least lot is not from 0 to 1")
    return length, volume, worth, min_lot


def sides_of(constraint: Any, items: list[Item], depth: Fraction) -> tuple[str, list[Side]]:
    """Return a constraint's line in the digest, and its sides on the items that can be packed."""
    terms, used, least, most = read_constraint(constraint, len(items))
    words = ["constraint", *("none" if limit is None else str(limit) for limit in (least, most))]
    words += [f"{i}:{own}" for i, own in terms.items()] + [f"u{i}:{own}" for i, own in used.items()]
    fixed = sum(own for i, own in terms.items() if not items[i].height)  # These count as wholly packed.
    packable, sides = {i for i, item in enumerate(items) if item.height and item.length <= depth}, []
    for sign, limit in (1, most), (-1, least):
        if limit is not None:
            on_shares = {i: sign * own for i, own in terms.items() if i in packable}
            on_use = {i: sign * own for i, own in used.items() if i in packable}
            sides.append(Side(on_shares, on_use, sign * (limit - fixed)))
    return " ".join(words), sides


def read_constraint(given: Any, items: int) -> tuple[Terms, Terms, Fraction | None, Fraction | None]:
    """Return the terms on shares and on use that are not zero, by rising item, then the min and the max."""
    only_keys(given, "name items coefficients used min max")
    expect("coefficients" in given or "used" in given, "a constraint has no terms")
    indices = [whole(i) for i in listed(given["items"])] if "items" in given else list(range(items))
    expect(len(set(indices)) == len(indices), "a constraint names an item twice")
    expect(all(i < items for i in indices), "a constraint names an item that does not exist")
    least, most = (datum(given[key]) if key in given else None for key in ("min", "max"))
    expect(least is not None or most is not None, "a constraint has no min and no max")
    expect(least is None or most is None or least <= most, "a constraint has its min above its max")

    def terms(key: str) -> Terms:
        numbers = [datum(own) for own in listed(given.get(key, [0] * len(indices)))]
        expect(len(numbers) == len(indices), f"a constraint's {key!r} does not have one number for each item")
        return {i: own for i, own in sorted(zip(indices, numbers, strict=True)) if own}

    return terms("coefficients"), terms("used"), least, most


def datum(given: Any) -> Fraction:
    """A number of an instance. Text such as "1.000" can mean two things, so only "3/7" and "3" are read."""
    as_saved(type(given) is not str or bool(re.fullmatch("-?[0-9]+(/[0-9]+)?", given)), f"the text {given!r}")
    return number(given)


def number(given: Any) -> Fraction:
    expect(type(given) in (int, str, Fraction), f"{given!r} is no exact number")
    return Fraction(given)


def whole(given: Any) -> int:
    expect(type(given) is int and given >= 0, f"{given!r} is no whole number from 0 up")
    return given


def listed(given: Any) -> list[Any]:
    as_saved(type(given) is list, f"{given!r:.60} in place of a list")
    return given


def only_keys(members: Any, known: str) -> None:
    as_saved(type(members) is dict, f"{members!r:.60} in place of an object")
    for key in members:
        as_saved(key in known.split(), f"the key {key!r}")


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    expect(len(dict(pairs)) == len(pairs), "a key stands twice in one object of the instance")
    return dict(pairs)


def as_saved(holds: bool, found: str) -> None:
    expect(holds, f"the instance has {found}: save it with semifluid.write first")


def expect(well_formed: bool, fault: str) -> None:
    if not well_formed:
        raise Unreadable(fault)


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise Rejected(fault)


def main(arguments: list[str]) -> int:
    sys.set_int_max_str_digits(0)
    try:
        expect(len(arguments) == 2, "usage: python reference.py INSTANCE.json CERTIFICATE")
        instance, content = Path(arguments[0]).read_text("utf-8-sig"), Path(arguments[1]).read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        bound, _, count = check(instance, content.splitlines())
    except (Rejected, Unreadable, OSError, EOFError, UnicodeError, zlib.error) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, Rejected) else 2
    proven = "no packing meets the constraints" if bound < 0 else f"bound {float(bound)}, exactly {bound}"
    print(f"The certificate holds. Leaves: {count}; {proven}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
