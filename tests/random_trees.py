"""Random certificates that no solver wrote, and the properties that a checker must have on them.

Each ``check_`` function takes the package of the fast checker, so that a broken copy of it can be tried.
"""

import json
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise, product

from random_problems import with_constraints

from semifluid.instances import instance_to_dict
from semifluid.model import Constraint, Container, Instance, Item, VerificationError
from semifluid.model.certificates import reference
from semifluid.model.certificates.file_format import instance_digest

UNIT = 6
SLACK = 1 + Fraction(1, 10**12)


@cache
def all_forests(lengths, depth, first=0):
    """Each is () or (class of the longest piece, the forest on it, the forest beside it)."""
    return [()] + [
        (c, load, beside)
        for c in range(first, len(lengths))
        if lengths[c] <= depth
        for load in all_forests(lengths, lengths[c], c + 1)
        for beside in all_forests(lengths, depth - lengths[c], c)
    ]


def spine(forest):
    """Return what stands beside each piece of the spine, by class."""
    return {forest[0]: forest[2], **spine(forest[1])} if forest else {}


def has_piece(forest, branch, blocks=None):
    address, low, high = branch[:3]
    for step in address[1:]:
        by_step = {}
        for c, beside in spine(forest).items():
            start = max(start for start in blocks or [c] if start <= c)
            by_step[c if start in by_step else start] = beside
        forest = by_step.get(step, ())
    return any(low <= c <= high for c in spine(forest))


def most_earned(forests, offers, height):
    """Return the most that one of the forests earns. One forest's earnings are concave in the room."""

    @cache
    def slopes(forest):
        """(slope, room) of each stretch, by falling slope."""
        if not forest:
            return ()
        both = sorted([*slopes(forest[1]), *offers[forest[0]]], reverse=True), slopes(forest[2])
        ends = [list(accumulate(room for _, room in one)) for one in both]

        def slope_after(z):
            return sum(
                next((slope for (slope, _), end in zip(one, own, strict=True) if end > z), 0)
                for one, own in zip(both, ends, strict=True)
            )

        cuts = sorted({0, *(min(end, height) for own in ends for end in own)})
        return tuple((slope_after(a), b - a) for a, b in pairwise(cuts))

    return max((sum(slope * room for slope, room in slopes(one)) for one in forests), default=None)


def random_instance(rng, classes, depth):
    """Some have equal lengths, heights far apart, constraints or gaps."""
    lengths = rng.sample(range(3, rng.choice([classes + 3, depth + 1])), classes)
    lengths += rng.sample(lengths, rng.randint(0, 1))
    items = []
    for length in lengths:
        height = Fraction(rng.randint(1, 40), rng.choice([1, 7, 7, 7, 10**9]))
        items.append(
            Item(length, 2 * length * height, Fraction(rng.randint(1, 9), rng.choice([1, 3, height])))
        )
    instance = Instance(Container(depth, 2, 6), items)
    if rng.random() < 0.3:
        instance = with_constraints(instance, rng.randrange(10**6))
    return replace(instance, clearance=1, headroom=Fraction(1, 3)) if rng.random() < 0.1 else instance


def with_random_choices(instance, rng):
    """Add least lots and rules on use, of either sign. Some items lose their value, volume or room."""
    items = []
    for item in instance.items:
        item = replace(item, min_lot=rng.choice([0, 1, 1, Fraction(rng.randint(1, 9), 10)]))
        changes = [{"unit_value": 0}] * 3 + [{"volume": 0}, {"length": instance.container.depth + 1}]
        items.append(replace(item, **rng.choice(changes + [{}] * 20)))
    rules = list(instance.constraints)
    for _ in range(rng.randint(0, 2)):
        sign = rng.choice([1, -1])
        used = [sign * rng.choice([0, 1, 2, -1, -2] if item.min_lot else [0, 1]) for item in items]
        shares = [sign * rng.choice([0, 0, 3, rng.randint(-2, 3)]) for _ in items]
        limit = sign * rng.randint(-1, 2)
        rules.append(Constraint(shares, used=used, **{"max" if sign > 0 else "min": limit}))
    return replace(instance, items=items, constraints=rules)


def random_branch(rng, classes, blocks=None):
    """Its steps are often the first classes of blocks. Now and then its address is one that no forest has."""
    choices = blocks if blocks and rng.random() < 0.6 else range(classes)
    steps = rng.choices(choices, k=rng.choice([0, 1, 1, 1, 2, 3]))
    low = rng.choice([max(steps, default=0), rng.randrange(classes)])
    return {
        "address": [0, *(steps if rng.random() < 0.1 else sorted(steps))],
        "low": low,
        "high": rng.choice([low, rng.randrange(low, classes)]),
    }


class RandomCertificate:
    """An instance, a header with blocks, a coarse cell or unlisted items, and a complete tree.

    With ``choices`` it also asks whether items are used, and has negative prices.
    """

    def __init__(self, seed, classes=4, depth=11, same_prices=False, choices=False):
        self.rng = rng = random.Random(seed)
        self.instance = random_instance(rng, rng.randint(2, classes), depth)
        self.choices = choices
        if choices:
            self.instance = with_random_choices(self.instance, rng)
        self.text = json.dumps(instance_to_dict(self.instance))
        problem = reference.read_instance(self.text)
        usable = reference.usable_shares(problem)
        shortest = rng.choice([0, 0, 4, 5] if choices else [0, 0, 0, 4])
        listed = [i for i in usable if problem.items[i].length > shortest]
        rng.shuffle(listed)
        self.classes = len({problem.items[i].length for i in listed})
        self.header = {
            "format": "semifluid-certificate",
            "version": 1,
            "instance": instance_digest(self.instance),
            "bound": "0",
            "tolerance": "0",
            "items": listed,
            "cell": rng.choice(["1", "1", "1", "1/2", "7/10", "2", "3"]),
            "price_unit": UNIT,
        }
        if problem.sides or choices:
            units = [usable[i] * problem.items[i].value or 1 for i in listed]
            units += [
                30 / max(map(abs, side.coefficients.values()), default=Fraction(1)) for side in problem.sides
            ]
            self.header |= {"version": 2, "units": list(map(str, units))}
        if listed and rng.random() < 0.6:
            self.header |= {
                "version": 3,
                "blocks": [c for c in range(self.classes) if not c or rng.random() < 0.3],
            }
        if choices:
            self.header["version"] = 4
        self.proof = reference.Proof(problem, self.header)
        self.prices = self._prices() if same_prices else None
        self.nodes = list(self._tree(3 if listed else 0))

    def _prices(self):
        count = len(self.header.get("units", self.header["items"]))
        prices = [self.rng.choice([0, 0, UNIT, self.rng.randint(0, UNIT)]) for _ in range(count)]
        for at in range(len(self.header["items"]) if self.choices else 0):
            prices[at] *= self.rng.choice([1, 1, 2, -1])
        return prices

    def _tree(self, levels):
        if levels and self.rng.random() < 0.75:
            if self.choices and self.rng.random() < 0.7:
                yield {"used": self.rng.choice(self.header["items"])}
            else:
                yield random_branch(self.rng, self.classes, self.header.get("blocks"))
            yield from self._tree(levels - 1)
            yield from self._tree(levels - 1)
        elif self.prices is not None:
            yield {"kind": "stack", "prices": self.prices}
        else:
            yield {"kind": self.rng.choice([*["stack"] * 8, "slice", "volume"]), "prices": self._prices()}

    def leaves(self):
        return [(leaf, decisions) for _, leaf, decisions in reference.leaves(self.nodes, self.proof)]

    def lines(self, claim):
        return [json.dumps(line) + "\n" for line in (self.header | {"bound": str(claim)}, *self.nodes)]

    def fast_bound(self, fast, leaf, decisions, claim=None):
        form = fast.file_format
        header = form._header(self.header)
        kinds = {reference.Decision: form.Branch, reference.Use: form.UseBranch}
        path = [(kinds[type(decision)](*decision[:-1]), decision[-1]) for decision in decisions]
        classes = fast.leaves.Classes(self.instance.without_gaps, header)
        return fast.leaves.leaf_bound(classes, form.Leaf(leaf["kind"], leaf["prices"]), path, claim)

    def accepted(self, fast, claim):
        form = fast.file_format
        header = form._header(self.header | {"bound": str(claim)})
        try:
            fast.checker.check_certificate(
                self.instance, form.CertificateFile(header, "".join(self.lines(claim)).encode())
            )
        except VerificationError:
            return False
        return True


@cache
def reference_bounds(seed, choices):
    sizes = {} if seed % 3 or choices else {"classes": 7, "depth": 14}
    certificate = RandomCertificate(seed, choices=choices, **sizes)
    return certificate, [(*leaf, certificate.proof.leaf_bound(*leaf)) for leaf in certificate.leaves()]


def check_fast_only_rounds_up(fast, seed, choices=False):
    """On every leaf and in every pass. With a cell that divides the lengths, it also rounds very little."""
    certificate, leaves = reference_bounds(seed, choices)
    tight = certificate.header["cell"] in ("1", "1/2") and (choices or not certificate.instance.constraints)
    slack = Fraction(1, 10**6) if choices else 0  # Their terms cancel, so a bound may be about zero.
    for leaf, decisions, exact in leaves:
        if leaf["kind"] == "volume":
            continue
        finest = certificate.fast_bound(fast, leaf, decisions)
        if exact is None:
            assert finest is None or not tight, seed
            continue
        assert finest is not None and finest >= exact, seed
        assert finest <= exact * SLACK + slack or not tight, seed
        for claim in (10**60, finest * SLACK, finest):  # Ever closer, so that each pass in turn decides.
            assert exact <= certificate.fast_bound(fast, leaf, decisions, claim) <= claim, seed
    if greatest := max((exact for *_, exact in leaves if exact is not None), default=None):
        assert not certificate.accepted(fast, greatest - greatest / 10**60), seed
        assert certificate.accepted(fast, greatest * SLACK + slack) or not tight, seed


def feasible_shares(instance):
    """Yield shares that meet all lots and constraints. Each is none, the least lot, or all that fits."""
    box, ends = instance.container, []
    for item, height in zip(instance.items, instance.heights, strict=True):
        most = min(1, box.height * (box.depth // item.length) / height) if height else 0
        used = {share for share in (item.min_lot, most) if item.min_lot <= share <= most}
        ends.append(sorted({0, *used}) if height else [1])
    for shares in product(*ends):
        if all(rule.slack(shares) >= 0 for rule in instance.constraints):
            yield shares


def check_own_terms(checker, seed):
    """At prices that leave a forest nothing, a leaf bounds any shares' value plus the worth of their slack.

    ``checker`` is the reference. Return how often the two are equal.
    """
    certificate = RandomCertificate(seed, choices=True)
    instance, rng, equal = certificate.instance.without_gaps, certificate.rng, 0
    problem = checker.read_instance(certificate.text)
    usable, shortest = checker.usable_shares(problem), rng.choice([0, 0, 4, 5, 20])
    listed = [i for i in usable if problem.items[i].length > shortest]
    sides = [
        (rng.choice([0, 1, 20, 500]), rule, sign, limit)
        for rule in instance.constraints
        for sign, limit in ((1, rule.max), (-1, rule.min))
        if limit is not None
    ]
    charged = [sum(own * sign * rule.coefficients[i] for own, rule, sign, _ in sides) for i in listed]
    prices = [usable[i] * (instance.items[i].value - own) for i, own in zip(listed, charged, strict=True)]
    prices += [side[0] for side in sides]
    header = {"version": 4, "items": listed, "cell": 1, "price_unit": 1, "units": list(map(abs, prices))}
    proof = checker.Proof(problem, header)
    leaf = {"kind": "slice", "prices": [-1 if price < 0 else 1 for price in prices]}
    for shares in feasible_shares(instance):
        worth = sum(item.value * share for item, share in zip(instance.items, shares, strict=True))
        worth += sum(own * sign * (limit - rule.use(shares)) for own, rule, sign, limit in sides)
        answers = [checker.Use(i, shares[i] > 0) for i in listed if rng.random() < 0.8]
        bound = proof.leaf_bound(leaf, answers)
        assert bound is not None and bound >= worth, seed
        equal += bound == worth
    return equal


def check_branching_loses_nothing(fast, seed):
    """With the same prices at every leaf, some leaf has the root's best forest. This needs no oracle."""
    certificate = RandomCertificate(seed, classes=9, depth=24, same_prices=True)
    bounds = [certificate.fast_bound(fast, *leaf) for leaf in certificate.leaves()]
    certificate.header["cell"] = "1"
    root = certificate.fast_bound(fast, {"kind": "stack", "prices": certificate.prices}, [])
    assert root is None or max((bound for bound in bounds if bound is not None), default=-1) >= root, seed
