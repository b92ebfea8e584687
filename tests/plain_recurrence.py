"""The fast checker's curves and recurrence on plain lists, with a value for each room."""

import random
from functools import cache

from semifluid.model.certificates.file_format import Branch
from semifluid.model.certificates.recurrence import PricedLeaf
from semifluid.model.certificates.spines import Lengths, Spines


def plain_under(values, rate, cap):
    return [max(values[z - t] + rate * t for t in range(min(z, cap) + 1)) for z in range(len(values))]


def check_curves(fast, seed):
    """Sums, maxima and ``under`` equal those of plain lists, and thinning only raises."""
    join, thinned, under, value_at = (
        fast.curves.join,
        fast.curves.thinned,
        fast.curves.under,
        fast.curves.value_at,
    )
    rng = random.Random(seed)
    height = rng.randint(1, 40)
    rows = [([(height, 0, 0)], [0] * (height + 1))]
    for _ in range(40):
        (a, plain_a), (b, plain_b), (c, plain_c) = (rng.choice(rows) for _ in range(3))
        if rng.random() < 0.6:
            rate, cap = rng.randint(1, 30), rng.randint(1, rng.choice([3, height]))
            row, plain = under(a, rate, cap), plain_under(plain_a, rate, cap)
        else:
            start = rng.choice([0, rng.randint(0, height)])
            row = join(a, b, c, start, height)
            plain = [max(plain_a[z], (plain_b[z] + plain_c[z]) * (z >= start)) for z in range(height + 1)]
        assert [value_at(row, z) for z in range(height + 1)] == plain
        ends = [end for end, _, _ in row]
        assert ends == sorted(set(ends)) and ends[-1] == height
        rows.append((row, plain))
        thin = thinned(row, parts := rng.randint(1, 6))
        lifted, start = [value_at(thin, z) for z in range(height + 1)], 0
        for end, slope, _ in thin:
            assert min(lifted[z] - plain[z] for z in range(start, end + 1)) == 0
            assert 0 <= slope <= max(run[1] for run in row)
            start = end + 1
        assert start == height + 1 and len(thin) <= parts
        rows += [(thin, lifted)] * (rng.random() < 0.2)


def problem_of(ticks, lengths, depth, cell, offers, decisions=()):
    measures = Lengths(lengths, depth, cell)
    spines = Spines(measures, [range(c, c + 1) for c in range(len(lengths))], decisions)
    return PricedLeaf(ticks, measures.in_cells, sorted(offers), spines.joints, spines.links)


def random_problem(rng, ticks, rate_of, cap_of):
    """Return a problem with the data it was made from. With a cell above one, classes share their cells."""
    depth, cell = rng.randint(20, 60), rng.choice([1, 3, 5])
    lengths = sorted(rng.sample(range(5, depth), rng.randint(3, 12)), reverse=True)
    offers = [(c, rate_of(lengths[c] // cell), cap_of()) for c in rng.choices(range(len(lengths)), k=16)]
    decisions = []
    for _ in range(rng.randint(0, 3)):
        address = (0, *sorted(rng.choices(range(len(lengths)), k=rng.choice([0, 0, 1, 2]))))
        low = rng.randrange(address[-1], len(lengths))
        decisions.append((Branch(address, low, rng.randrange(low, len(lengths))), rng.random() < 0.5))
    data = ticks, lengths, depth, cell, offers, decisions
    return problem_of(*data), data


def as_documented(ticks, lengths, depth, cell, offers, decisions):
    """Step 5 of docs/certificates.md, word for word, on lists with a value for each room."""
    zero, rooms = [0] * (ticks + 1), range(ticks + 1)
    named, required, banned, last = {(0,)}, [], set(), {}
    for (address, low, high), present in decisions:
        steps = [(address[:at], address[at], address[at]) for at in range(1, len(address))]
        for holder, first, final in [*steps, (address, low, high)]:
            named.add(holder)
            last[holder] = max(last.get(holder, -1), final)
            required += [(holder, first, final)] * present
        banned |= {(address, c) for c in range(low, high + 1) if not present}

    def under(c, load):
        for _, rate, cap in (offer for offer in offers if load and offer[0] == c):
            load = [max(load[z - t] + rate * t for t in range(min(z, cap) + 1)) for z in rooms]
        return load

    def best_of(pairs):
        sums = [[a[z] + b[z] for z in rooms] for a, b in pairs if a and b]
        return [max(values) for values in zip(*sums, strict=True)]

    @cache
    def stack(c):
        return under(c, free(c + 1, lengths[c] // cell))

    @cache
    def free(c, cells):
        if c == len(lengths):
            return zero
        rest = cells - lengths[c] // cell
        return best_of([(free(c + 1, cells), zero), (stack(c), rest >= 0 and free(c, rest))])

    @cache
    def spine(holder, below, room):
        due = [high for address, low, high in required if address == holder and low > below]
        pairs = [] if due else [(zero, zero)]
        for c in range(max(below + 1, holder[-1]), min(due, default=len(lengths) - 1) + 1):
            if (holder, c) not in banned and (gap := room - lengths[c]) >= 0:
                top = stack(c) if c >= last.get(holder, -1) else under(c, spine(holder, c, lengths[c]))
                beside = (*holder, c)
                pairs.append((top, spine(beside, -1, gap) if beside in named else free(c, gap // cell)))
        return best_of(pairs)

    return (spine((0,), -1, depth) or [-1])[-1]


def check_shortcuts(fast, seed):
    rng = random.Random(seed)
    problem, data = random_problem(rng, 12, lambda n: rng.randint(1, 9 * n), lambda: rng.randint(1, 4))
    assert fast.recurrence.best_forest(problem, fast.recurrence.new_meter(2**62)) == as_documented(*data), (
        seed
    )
