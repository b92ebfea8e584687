"""The fields of a line in a results file, in each version of the format."""

import math
from collections.abc import Mapping
from types import NoneType
from typing import Any

from semifluid.model import Status

BENCH_VERSION = 2
"""Version 2 adds runs without a packing or a time, whole tubes, claims, repairs and labels.

Any other line is written as version 1, so one file may hold both.
"""

FAILURES = ("error", "invalid", "crashed", "hung")
"""The statuses of a run that gave no verified result."""

_Fields = Mapping[str, tuple[type, ...]]

_STATUSES = {*Status, *FAILURES} - {Status.INTERRUPTED}
_NUMBER, _NULL = (int, float), (NoneType,)
_ALWAYS: _Fields = {
    "instance": (str,),
    "fingerprint": (str,),
    "items": (int,),
    "method": (str,),
    "status": (str,),
    "settings": (dict,),
}
_FAILED: _Fields = {"error": (str,)}
_PACKED: _Fields = {
    "value": _NUMBER,
    "value_exact": (str,),
    "bound": _NUMBER,
    "seconds": _NUMBER,
    "nodes": (int,),
    "stats": (dict,),
    "history": (list,),
}
_UNPACKED: _Fields = dict.fromkeys(("packing", "value", "value_exact", "gap"), _NULL)
_PARTS: Mapping[str, _Fields] = {
    "claim": {
        **dict.fromkeys(("variables", "constraints", "nodes"), (int,)),
        **dict.fromkeys(("lp_bound", "value", "bound"), _NUMBER + _NULL),
        "build_seconds": _NUMBER,
        "status": (str,),
    },
    "repair": dict.fromkeys(("tolerance", "moved", "value_change"), _NUMBER),
}


def least_version(line: Mapping[str, Any]) -> int:
    """Return the oldest version that can hold a line, so that an older release never misreads one."""
    untimed = line["status"] not in FAILURES and line["seconds"] is None
    newer = untimed or line.get("version", 1) > 1 or line.keys() & {"ran", *_PARTS}
    return BENCH_VERSION if newer else 1


def fault_in(line: object) -> str | None:
    """Say why a JSON value is not the line of a finished run, if it is not."""
    if not isinstance(line, dict) or "bench_version" not in line:
        return "this is no results file of bench"
    if (version := line["bench_version"]) not in (1, BENCH_VERSION):
        return f"bench_version is {version!r}, but this release reads only 1 and {BENCH_VERSION}"
    name = _wrong_field(line, _fields_of(line))
    for part, fields in _PARTS.items():
        if name is None and part in line and (inner := _wrong_field(line[part], fields)):
            name = f"{part}.{inner}"
    if name is not None:
        return f"the field {name!r} is missing or has the wrong type"
    return None if line["status"] in _STATUSES else f"{line['status']!r} is no status of a finished run"


def _fields_of(line: Mapping[str, Any]) -> _Fields:
    status = line.get("status")
    fields = {**_ALWAYS, "ran": (str, NoneType), **{part: (dict,) for part in _PARTS if part in line}}
    if status in FAILURES:
        return {**fields, **_FAILED}
    fields |= _PACKED
    if line["bench_version"] > 1:
        fields["seconds"] = _NUMBER + _NULL
        if line.get("value") is None and status != Status.OPTIMAL:
            fields |= _UNPACKED
    if status == Status.INFEASIBLE:
        fields |= {**_UNPACKED, "bound": _NULL}
    return fields


def _wrong_field(members: Mapping[str, Any], fields: _Fields) -> str | None:
    for name, kinds in fields.items():
        value = members.get(name)
        if not isinstance(value, kinds) or (isinstance(value, float) and not math.isfinite(value)):
            return name
    return None
