"""The solution files of SCIP, HiGHS, CBC and Gurobi."""

import json
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from semifluid.model.support.errors import InputError
from semifluid.model.support.numbers import quote

_Line = tuple[int, list[str]]
"""A line's number and its words."""

_Entry = tuple[str, str, object]
"""The place in the file, a variable's name, and its value as it is written."""

_CBC_HEAD = re.compile(r"(.+) - objective value\s+\S+")
_SCIP_HEADS = ("solution status:", "objective value:", "=obj=")
_OBJECTIVE = re.compile(
    r"(?:^|- )(?:# )?(?:objective(?: value)?|=obj=)[ \t]*[:= ][ \t]*(\S+)[ \t]*$"
    r'|"ObjVal"\s*:\s*"?([^\s",}]+)',
    re.IGNORECASE | re.MULTILINE,
)
_OPTIMAL = re.compile(r"^(?:solution status: |Model status:?\s+)?optimal\b", re.IGNORECASE | re.MULTILINE)


class SolutionFile(NamedTuple):
    """What a file states. Most writers leave out the values that are 0."""

    values: dict[str, float]
    objective: float | None
    is_optimal: bool


def parse_solution(text: str) -> SolutionFile:
    """Read a solution, whose format is told from its first line.

    Raises:
        InputError: The file has no solution, is cut off, or is in none of the formats.
    """
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    head = " ".join(lines[0][1])
    if head.startswith("{"):
        entries = _gurobi_json(text)
    elif head == "Model status":
        entries = _highs(lines)
    elif head == "Columns":
        entries = _highs_table(lines)
    elif status := _CBC_HEAD.fullmatch(head):
        entries = _cbc(status[1], lines[1:])
    else:
        entries = _names_and_values(lines)
    values: dict[str, float] = {}
    for place, name, written in entries:
        if name in values:
            raise InputError(f"{place}: {quote(name)} has a value already")
        values[name] = _number(place, written)
    stated = _OBJECTIVE.search(text)
    objective = None if stated is None else _number("the objective", stated[1] or stated[2])
    if not values and not (objective is not None and text.endswith(("\n", "}"))):
        raise InputError("it is cut off before its values")
    if objective is None and head.startswith(("solution status:", "Columns")):
        raise InputError("it is cut off: it does not state its objective")
    return SolutionFile(values, objective, bool(_OPTIMAL.search(text)))


def _names_and_values(lines: list[_Line]) -> Iterator[_Entry]:
    """SCIP's format and Gurobi's."""
    for number, words in lines:
        line = " ".join(words)
        if line.startswith("no solution available"):
            raise InputError("it says that there is no solution")
        if line.startswith(("#", *_SCIP_HEADS)):
            continue
        if len(words) < 2 or (words[2:] and not words[2].startswith("(obj:")):
            raise InputError(
                f"line {number}: expected a name and a value, as in a solution of SCIP, HiGHS, CBC or Gurobi"
            )
        yield f"line {number}", words[0], words[1]


def _highs(lines: list[_Line]) -> Iterator[_Entry]:
    """The primal values follow the first "# Columns N", where N may be negative if zeros are left out."""
    at = next((at for at, (_, words) in enumerate(lines) if words[:2] == ["#", "Columns"]), None)
    if at is None or ["Feasible"] not in [words for _, words in lines[:at]]:
        raise InputError("it says that there is no feasible solution")
    count = abs(int(_number(f"line {lines[at][0]}", "".join(lines[at][1][2:3]))))
    listed = lines[at + 1 : at + 1 + count]
    if len(listed) < count or any(len(words) < 2 or words[0] == "#" for _, words in listed):
        raise InputError(f"it is cut off: it does not have the {count} values that it announces")
    for number, words in listed:
        yield f"line {number}", words[0], words[1]


def _highs_table(lines: list[_Line]) -> Iterator[_Entry]:
    """HiGHS's style 1 has index, status, bounds, primal, dual, type and name, of which some may be blank."""
    for number, words in lines[2:]:
        if words == ["Rows"]:
            return
        numbers = [word for word in words[1:-1] if not word.isalpha() or word == "inf"]
        if len(numbers) < 3:
            raise InputError(f"line {number}: it has no value, so the file has no solution")
        yield f"line {number}", words[-1], numbers[2]
    raise InputError("it is cut off before its rows")


def _cbc(status: str, lines: list[_Line]) -> Iterator[_Entry]:
    """A line has index, name, value and reduced cost. If rows are printed, they come before the columns."""
    if any(word in status.lower() for word in ("infeasible", "unbounded", "no integer solution")):
        raise InputError(f"it says that there is no solution: {status}")
    entries: list[_Entry] = []
    before = -1.0
    for number, marked in lines:
        words = marked[1:] if marked[0] == "**" else marked
        if len(words) != 4:
            raise InputError(f"line {number}: expected an index, a name, a value and a reduced cost")
        if (index := _number(f"line {number}", words[0])) <= before:
            entries.clear()
        before = index
        entries.append((f"line {number}", words[1], words[2]))
    yield from entries


def _gurobi_json(text: str) -> Iterator[_Entry]:
    try:
        variables = [(one["VarName"], one["X"]) for one in json.loads(text)["Vars"]]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError("expected Gurobi's JSON, with a VarName and an X for each of its Vars") from None
    for name, value in variables:
        yield f"the variable {quote(name)}", str(name), value


def _number(place: str, written: object) -> float:
    try:
        number = float(str(written))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{place}: expected a number, not {quote(written)}")
    return number
