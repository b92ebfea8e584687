"""The MPS format, fixed or free, with the forms in which the usual tools write it. Names have no spaces."""

import math
import re
from collections.abc import Callable

from semifluid.model.solvers.linear import Tick
from semifluid.model.support.errors import InputError
from semifluid.model.support.numbers import quote

from .file_model import FileColumn, FileModel, FileRow, as_limit

_SENSES = {"MAX": True, "MAXIMIZE": True, "MIN": False, "MINIMIZE": False}
_BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "UI", "LI", "SC", "SI")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")

_PULP_4_NUMBER = re.compile(r"\.\d{12}e(\d|-\d\b)")
"""PuLP 4's exponents lack the padding of ``e+00``."""


def read_mps(text: str, tick: Tick) -> FileModel:
    """Return the model. Lazy constraints and user cuts are rows like any other. Raises ``InputError``."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    lines = [(number, line) for number, line in lines if not line.startswith("*")]
    if not lines or lines.pop()[1].strip().upper() != "ENDATA":
        raise InputError("it is cut off, or no model: it does not end with ENDATA")
    reader = _MpsReader()
    for number, line in lines:
        tick()
        try:
            reader.read_line(line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    model = reader.finished()
    model.maximises = _unstated_sense(text, reader) if reader.maximises is None else reader.maximises
    return model


def _unstated_sense(text: str, reader: "_MpsReader") -> bool:
    """A file without OBJSENSE minimises, unless its writer is known to lose the sense."""
    model = reader.model
    if text.startswith("*SENSE:Maximize"):  # PuLP 4 writes this comment too, but negates the objective.
        return not _PULP_4_NUMBER.search(text)
    if text.startswith("* ENCODING=") and model.offset:
        raise InputError(
            "CPLEX negates the costs of a maximisation but not its constant, so an MPS file "
            "does not tell the constant's sign: write an LP file"
        )
    if reader.objective == "OBJROW":
        least, most = model.linear_part().objective_range()
        if least < 0 < most:
            raise InputError(
                "an MPS file of python-mip or CBC does not say whether it maximises, "
                "and this objective can have either sign: write an LP file"
            )
        return most > 0
    return False


def _number(word: str) -> float:
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise InputError(f"expected a number, not {quote(word)}")
    return number


def _expect(words: list[str], counts: tuple[int, ...], what: str) -> None:
    if len(words) not in counts:
        raise InputError(f"expected {what}, with no space in a name")


class _MpsReader:
    """Each section has a method that takes the words of one line. A row of the type N has no limits."""

    def __init__(self) -> None:
        self.model = FileModel()
        self.maximises: bool | None = None
        self.objective: str | None = None
        self._section = ""
        self._rows: dict[str, FileRow] = {}
        self._types: dict[str, str] = {}
        self._numbers: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._vectors: dict[str, str] = {}
        self._in_integers = False
        self._quadratic_row = FileRow()
        self._sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": lambda words: None,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(("RHS", "RANGES"), self._right_side),
            "BOUNDS": self._bound,
            "SOS": self._ordered_set,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QCMATRIX"), self._product),
            "INDICATORS": self._indicator,
        }

    def read_line(self, line: str) -> None:
        words = line.split()
        if "$" in words:  # The rest is a comment.
            words = words[: words.index("$")]
        if not words:
            return
        if line[0].isspace() or (self._section == "OBJSENSE" and words[0].upper() in _SENSES):
            if self._section in ("", "NAME"):
                raise InputError("expected a section, such as ROWS, at the start of the line")
            self._sections[self._section](words)
            return
        self._section = words[0].upper()
        if self._section not in self._sections:
            raise InputError(f"the section {quote(words[0])} is not supported")
        if self._section in ("OBJSENSE", "OBJNAME") and words[1:]:
            self._sections[self._section](words[1:])
        elif self._section == "QCMATRIX":
            self._quadratic_row = self._known_row("".join(words[1:]))

    def finished(self) -> FileModel:
        model, right_sides = self.model, self._numbers["RHS"]
        if self.objective is None or self._types.get(self.objective) != "N":
            raise InputError("it is no model, as it has no objective")
        model.offset = -right_sides.get(self.objective, 0.0)
        for at, coefficient in self._rows[self.objective].entries:
            model.columns[at].objective = coefficient
        for column in model.columns:
            if column.integer and column.lower is None and column.upper is None:
                column.make_binary()
        for name, row in self._rows.items():
            kind, limit = self._types[name], as_limit(right_sides.get(name, 0.0))
            if kind == "N":
                continue
            width = as_limit(self._numbers["RANGES"].get(name, 0.0 if kind == "E" else math.inf))
            if kind == "L" or (kind == "E" and width < 0):
                row.lower, row.upper = -math.inf if math.isinf(width) else limit - abs(width), limit
            else:
                row.lower, row.upper = limit, math.inf if math.isinf(width) else limit + abs(width)
            model.rows.append(row)
        return model

    def _sense(self, words: list[str]) -> None:
        if (sense := " ".join(words).upper()) not in _SENSES:
            raise InputError(f"expected MAX or MIN, not {quote(sense)}")
        self.maximises = _SENSES[sense]

    def _objective_name(self, words: list[str]) -> None:
        self.objective = words[0]

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind == "N" and len(words) == 6:
            raise InputError("a model with several objectives is not supported")
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise InputError("expected N, L, G or E and a row's name, with no space in it")
        if (name := words[1]) in self._rows:
            raise InputError(f"two rows have the name {quote(name)}")
        self._rows[name], self._types[name] = FileRow(), kind
        if kind == "N" and self.objective is None:
            self.objective = name

    def _column(self, words: list[str]) -> None:
        if "'MARKER'" in words:
            if words[-1] not in ("'INTORG'", "'INTEND'"):
                raise InputError(f"the marker {words[-1]} is not supported")
            self._in_integers = words[-1] == "'INTORG'"
            return
        _expect(words, (3, 5), "a column, and one or two rows with their coefficients")
        column = self.model.column(words[0])
        if column < len(self.model.columns) - 1:
            raise InputError(f"two columns have the name {quote(words[0])}, or its lines are not together")
        self.model.columns[column].integer = self._in_integers
        for name, word in zip(words[1::2], words[2::2], strict=True):
            entries = self._known_row(name).entries
            if entries and entries[-1][0] == column:
                raise InputError(f"{quote(words[0])} has two coefficients in the row {quote(name)}")
            entries.append((column, _number(word)))

    def _right_side(self, words: list[str]) -> None:
        _expect(words, (2, 3, 4, 5), "one or two rows with their numbers")
        if len(words) % 2:
            self._check_vector(words.pop(0))
        for name, word in zip(words[::2], words[1::2], strict=True):
            self._known_row(name)
            self._numbers[self._section][name] = _number(word)

    def _bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        if kind not in (*_BOUNDS_WITH_VALUE, *_BOUNDS_WITHOUT_VALUE):
            raise InputError(f"the type of bound {quote(words[0])} is not supported")
        has_value = kind in _BOUNDS_WITH_VALUE
        _expect(rest, (2, 3) if has_value else (1, 2, 3), "a type of bound, a column and its bound")
        if len(rest) == 3 or (len(rest) == 2 and not has_value and rest[1] in self.model.column_of):
            self._check_vector(rest.pop(0))
        column = self.model.columns[self._known_column(rest[0])]
        _set_bound(column, kind, as_limit(_number(rest[1])) if has_value else math.nan)

    def _ordered_set(self, words: list[str]) -> None:
        sets = self.model.ordered_sets
        if words[0] in ("S1", "S2") and words[0] not in self.model.column_of:
            sets.append((int(words[0][1]), []))
            return
        if len(words) == 1:
            words = words[0].rsplit(":", 1)
        if not sets or len(words) not in (2, 3):
            raise InputError("expected S1 or S2, and then each column with its weight")
        sets[-1][1].append((self._known_column(words[-2]), _number(words[-1])))

    def _product(self, words: list[str]) -> None:
        """The objective has half of x'Qx, and QUADOBJ lists only one triangle of Q."""
        _expect(words, (3,), "two columns and a coefficient")
        first, second, number = self._known_column(words[0]), self._known_column(words[1]), _number(words[2])
        if self._section == "QCMATRIX":
            self._quadratic_row.products.append((first, second, number))
        elif self._section == "QUADOBJ" and first != second:
            self.model.products.append((first, second, number))
        else:
            self.model.products.append((first, second, number / 2))

    def _indicator(self, words: list[str]) -> None:
        if len(words) != 4 or words[0].upper() != "IF" or _number(words[3]) not in (0, 1):
            raise InputError("expected IF, a row, a column, and 0 or 1")
        self._known_row(words[1]).only_if = self._known_column(words[2]), _number(words[3]) == 1

    def _check_vector(self, name: str) -> None:
        if (first := self._vectors.setdefault(self._section, name)) != name:
            raise InputError(f"{self._section} has two sets of numbers, {quote(first)} and {quote(name)}")

    def _known_row(self, name: str) -> FileRow:
        if name not in self._rows:
            raise InputError(f"ROWS has no row {quote(name)}")
        return self._rows[name]

    def _known_column(self, name: str) -> int:
        if name not in self.model.column_of:
            raise InputError(f"COLUMNS has no column {quote(name)}")
        return self.model.column_of[name]


def _set_bound(column: FileColumn, kind: str, value: float) -> None:
    if kind in ("LO", "LI", "FX"):
        column.lower = value
    if kind in ("UP", "UI", "FX", "SC", "SI"):
        column.upper = value
    if kind in ("MI", "FR"):
        column.lower = -math.inf
    if kind in ("PL", "FR"):
        column.upper = math.inf
    if kind in ("LI", "UI", "SI"):
        column.integer = True
    if kind in ("SC", "SI"):
        column.semi_continuous = True
    if kind == "BV":
        column.make_binary()
