"""What a workbook's number format, such as ``[Blue]#,##0.0" m"_);-0``, shows beside a number.

A format has up to four sections: for positive numbers, negative ones, zero and text. Conditions such as
``[>=1000]`` may choose among them instead. Only the text and the scale of a section matter here.
"""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache

from semifluid.instances.notation.vocabulary import meanings
from semifluid.instances.units import MEASURES, find_unit

_TOKEN = re.compile(
    r"""  "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | (?P<padding>[_*].)
        | \[\$(?P<currency>[^\]-]*)[^\]]*\] | \[(?P<condition>[<>=]+\ *-?\d+(?:\.\d+)?)\]
        | (?P<colour>\[[^\]]*\])
        | (?P<digits>General | @ | [.,]*[0#?][0#?.,]*(?:E[+-][0#]+)?(?:/[0-9#?]+)?) | (?P<literal>.)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_PUNCTUATION = " \u00a0\u202f()+-\u2013"
_BEFORE_A_SIZE = {"diameter", "diameter_symbol", "length_symbol", "about"}


@dataclass
class _FormatPart:
    condition: str = ""
    scale: float = 1
    """A per cent sign multiplies by 100, and each comma after the digits divides by 1000."""
    before: str = ""
    between: str = ""
    after: str = ""
    digits: str = ""


def shown(value: float | str, number_format: str) -> tuple[float, str, str]:
    """Return a format's scale, the unit of the scaled number, and its other text if there is no such unit.

    >>> shown(600, '[Red]0" cm"_)'), shown(6000, '0.0,"m"'), shown(5, '0" dozen"')
    ((1, 'cm', ''), (0.001, 'm', ''), (1, '', 'dozen'))
    """
    section = _section_for(value, _sections(number_format))
    before, after = section.before.strip(_PUNCTUATION), section.after.strip(_PUNCTUATION)
    if meanings(before) & _BEFORE_A_SIZE:
        before = ""
    text = f"{before}{section.between}{after}"
    if not section.between and _is_unit(text) and (section.scale == 1 or not isinstance(value, str)):
        return section.scale, text, ""
    return 1, "", text


@lru_cache(maxsize=256)
def _is_unit(text: str) -> bool:
    """Say whether a text is such as "cm", "%", "kg/m" or "€/pc"."""
    head, _, tail = text.partition("/")
    priced = "money" in meanings(head) and find_unit(tail, "tube", "bundle")
    return text == "%" or bool(priced or find_unit(head, *MEASURES) or find_unit(tail, *MEASURES))


def _section_for(value: float | str, sections: tuple[_FormatPart, ...]) -> _FormatPart:
    if isinstance(value, str):
        # A number that is stored as text is meant in the unit of the numbers around it.
        return next((each for each in sections if each.digits == "@" and each.after.strip()), sections[0])
    if not any(section.condition for section in sections):
        at = 0 if value > 0 else 1 if value < 0 else 2
        return sections[at] if at < len(sections) else sections[0]
    for section in sections:
        sign = section.condition.rstrip(" -.0123456789")
        if sign not in _COMPARISONS or _COMPARISONS[sign](value, float(section.condition[len(sign) :])):
            return section
    return _FormatPart()


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_FormatPart, ...]:
    sections = [_FormatPart()]
    for token in _TOKEN.finditer(number_format):
        section, kind = sections[-1], token.lastgroup or ""
        if token[0] == ";":
            sections.append(_FormatPart())
        elif kind == "condition":
            section.condition = token[kind]
        elif kind == "digits":
            section.between += section.after.strip(_PUNCTUATION)
            section.digits, section.after = token[0], ""
            if commas := len(token[0]) - len(token[0].rstrip(",")):
                section.scale *= 0.001**commas
        elif kind not in ("padding", "colour"):
            if token[0] == "%":
                section.scale *= 100
            if section.digits:
                section.after += token[kind]
            else:
                section.before += token[kind]
    return tuple(sections)
