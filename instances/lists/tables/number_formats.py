"""What a workbook's number format, such as ``[Blue]#,##0.0" m"_);-0``, shows beside a number.

A format has up to four sections, of which the first is for positive numbers. Only its text matters here.
"""

import re
from functools import lru_cache
from itertools import takewhile

from semifluid.instances.notation.vocabulary import meanings, words
from semifluid.instances.units import MEASURES, find_unit

_TOKEN = re.compile(
    r"""  "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | (?P<padding>[_*].)
        | \[\$(?P<currency>[^\]-]*)[^\]]*\] | \[(?P<condition>[<>=]+\ *-?\d+(?:\.\d+)?)\]
        | (?P<colour>\[[^\]]*\])
        | (?P<digits>General | @ | [.,]*[0#?][0#?.,]*(?:E[+-][0#]+)?(?:/[0-9#?]+)?) | (?P<literal>.)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_TEXTS = ("quoted", "escaped", "currency", "literal")
_PUNCTUATION = " \u00a0\u202f()+-\u2013"
_BEFORE_A_SIZE = {"diameter", "diameter_symbol", "length_symbol", "about"}


@lru_cache(maxsize=256)
def shown(number_format: str) -> tuple[str, str]:
    """Return the unit that a format shows, or else its other text.

    A format whose text depends on the number, or that shows thousands, is returned whole as such text.

    >>> shown('[Red]0" cm"_)'), shown('0" dozen"'), shown('0.0,"m"')
    (('cm', ''), ('', 'dozen'), ('', '0.0,"m"'))
    """
    tokens = list(_TOKEN.finditer(number_format))
    texts = [""]  # Before, between and after the runs of digits.
    for token in takewhile(lambda token: token[0] != ";", tokens):
        if token.lastgroup == "digits":
            texts.append("")
        elif token.lastgroup in _TEXTS:
            texts[-1] += token[token.lastgroup]
    texts = [text.strip(_PUNCTUATION) for text in texts]
    if meanings(texts[0]) & _BEFORE_A_SIZE:
        texts[0] = ""
    every_text = " ".join(token[token.lastgroup] for token in tokens if token.lastgroup in _TEXTS)
    is_scaled = any((token["digits"] or "").endswith(",") for token in tokens)
    varies = any(token["condition"] for token in tokens) or re.search(r';.*@ *["\\]', number_format)
    if (is_scaled or varies) and any("money" not in word.meanings for word in words(every_text)):
        return "", number_format
    text = "".join(texts)
    return (text, "") if _is_unit(text) and not any(texts[1:-1]) else ("", text)


def _is_unit(text: str) -> bool:
    """Say whether a text is such as "cm", "%", "kg/m" or "€/pc"."""
    head, _, tail = text.partition("/")
    priced = "money" in meanings(head) and find_unit(tail, "tube", "bundle")
    return text == "%" or bool(priced or find_unit(head, *MEASURES) or find_unit(tail, *MEASURES))
