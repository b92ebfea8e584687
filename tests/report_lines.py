"""What the tests of reports share: made-up lines of a results file."""

import json

import semifluid as sf
from semifluid.campaigns.results_file import fingerprint
from semifluid.instances import packing_to_list
from semifluid.reports.study import load_study

AWKWARD = [
    "=cmd|' /C calc'!A0",
    "_a_ *b* `c` [d](e) ![f](g) <b>h</b> ~~i~~ a_b",
    r"$\frac{$ \input{x} 5% #1 a&b &amp; ^~",
    "+1",
    " @SUM(A1)",
    "管 é",
]


def run(instance, method, value, bound=100.0, seconds=1.0, **fields):
    line = {"bench_version": 3, "instance": instance, "fingerprint": "0", "items": 5}
    line |= {"method": method, "settings": {}}
    if value is None:
        return line | {"status": "error", "error": "it broke"} | fields
    line |= {"status": "complete", "value": float(value), "value_exact": str(value), "bound": bound}
    return line | {"seconds": seconds, "nodes": 0, "stats": {}, "history": []} | fields


def packed(instance, method, packing, bound, **fields):
    """Return a line that is verified, as its instance can be had."""
    real = {"fingerprint": fingerprint(instance), "items": len(instance.items)}
    return run(
        instance.name, method, packing.value, bound, packing=packing_to_list(packing), **real, **fields
    )


def unpacked(instance, method, status, bound=100.0, **fields):
    nothing = dict.fromkeys(("value", "value_exact", "packing", "gap")) | {"version": 2, "bound": bound}
    return run(instance, method, 0, status=status) | nothing | fields


def repaired(tolerance, value_change=0.0):
    return {"tolerance": tolerance, "moved": tolerance / 10, "value_change": value_change}


def written(folder, *lines):
    (folder / "results.jsonl").write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    return folder / "results.jsonl"


def stated_report(*arguments, **options):
    """Report on made-up lines, whose instances do not exist."""
    return sf.report(*arguments, allow_unverified=True, **options)


def stated_study(*arguments, **options):
    return load_study(*arguments, allow_unverified=True, **options)


def tables(path, time_limit=0, **options):
    return stated_report(
        path, path.parent / "report", pictures=False, time_limit=time_limit, **options
    ).tables
