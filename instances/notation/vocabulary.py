"""The words of headers and cells, and what each can mean. The files in ``words/`` hold them."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

_CUBED = ("mm", "cm", "dm", "m", "in", "ft", "yd")
"""The units of length, whose cubes are spelled in the same ways."""
LONGEST_TEXT = 200
"""Longer text is no header, unit or size."""

Phrase = tuple[str, ...]

_HAN = "\u3400-\u9fff"
_TOKEN = re.compile(rf"[{_HAN}]|[^\W\d_{_HAN}]+|\d+|[/%#\"'`$€£¥₹₽⌀∅□✓✔\u02c0-\u02df\u2500-\u259f]")
"""The last two ranges are what other code pages have for ² and ³. They make unknown words."""
_APOSTROPHE = re.compile(r"(?<=[^\W\d])'(?=[^\W\d])")  # As in Q'ty. It becomes `, which is no foot mark.
_BRACKETS = re.compile(r"[(\[{【]([^()\[\]{}【】]*)[)\]}】]")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LOOKALIKES = str.maketrans("\u201c\u201d\u2033\u2018\u2019\u2032\u00b4\u0142\u0131\u2044", "\"\"\"''''li/")
_LETTER = "[a-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f]"
_AS_WRITTEN = re.compile(rf"((?<!{_LETTER}){_LETTER}{{1,2}}(?!{_LETTER})|[\u02c0-\u02df])")
"""A word as short as a unit, or an accent on its own. In a wrong code page £ is Ł, and 1½ is 1˝."""
_DIAMETER_SIGN = re.compile(r"\bř(?![^\W\d]|\.)")
_CUBE_SIGN = re.compile(r"(?:(?<=\bm)|(?<=\b[cdm]m))ł\b")
"""Windows-1250 has no Ø and no ³. It has these letters in their places."""
_LONGEST_PHRASE = 5
_PREFERRED = "preferred.toml"


class Word(NamedTuple):
    """A word or a phrase. One that is not known has no meanings."""

    text: str
    meanings: frozenset[str]
    bracketed: bool = False


def folded(text: str) -> str:
    """Return text in lower case, without stray spaces, and without accents in words of over two letters.

    >>> folded(" Długość  (M³) "), folded("Price (Ł)")
    ('dlugosc (m3)', 'price (ł)')
    """
    text = text.casefold()
    if not text.isascii():
        text = text.replace("n°", "no ").replace("i\u0307", "i")  # The latter is a Turkish İ in lower case.
        text = _CUBE_SIGN.sub("3", _DIAMETER_SIGN.sub("ø", text))
        parts = _AS_WRITTEN.split(unicodedata.normalize("NFC", text))
        parts[::2] = map(_without_accents, parts[::2])
        text = "".join(parts)
    return " ".join(text.replace("''", '"').split())


def _without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_LOOKALIKES)).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def tokens(text: str) -> Phrase:
    """Return the runs of letters and of digits, the signs and the Chinese characters of a text."""
    return tuple(_TOKEN.findall(_APOSTROPHE.sub("`", folded(text[:LONGEST_TEXT]))))


@lru_cache(maxsize=4096)
def meanings(text: str) -> frozenset[str]:
    """Return what a text means as a whole, which is nothing unless it is one known word or phrase."""
    return _lookup(tokens(text))


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[Word, ...]:
    """Split a text into the longest phrases that are known, and words that are not.

    >>> [word.text for word in words("Gesamtgewicht netto (kg/m)")]
    ['gesamt', 'gewicht', 'netto', 'kg', '/', 'm']
    """
    if text.endswith((")", "]")) and len(text) > 9 and (whole := meanings(text)):  # Määrä (kpl)
        return (Word(" ".join(tokens(text)), whole),)
    parts = _BRACKETS.split(folded(_CAMEL.sub(" ", text[:LONGEST_TEXT])))
    return tuple(
        Word(" ".join(phrase), _lookup(phrase), bracketed=bool(at % 2))
        for at, part in enumerate(parts)
        for phrase in _phrases(tokens(part))
    )


def said_in(text: str) -> set[str]:
    """Return the meanings of all the words in a text."""
    return {meaning for word in words(text) for meaning in word.meanings}


def spellings(meaning: str) -> list[Phrase]:
    """Return every phrase that has a meaning."""
    return [phrase for phrase, own in _lexicon().items() if meaning in own]


@cache
def preferred() -> dict[str, tuple[str, str]]:
    """Return the role of each usual or loose header, and which of the two it is, by its letters."""
    tables = tomllib.loads((files(__package__) / "words" / _PREFERRED).read_text("utf-8"))
    return {
        "".join(tokens(header)): (role, tier)
        for tier, table in tables.items()
        for role, headers in table.items()
        for header in headers.split(",")
    }


@cache
def _lexicon() -> dict[Phrase, frozenset[str]]:
    lexicon: dict[Phrase, set[str]] = {}
    for file in (files(__package__) / "words").iterdir():
        if file.name.endswith(".toml") and file.name != _PREFERRED:
            for meaning, phrases in tomllib.loads(file.read_text("utf-8")).items():
                for phrase in phrases.split(","):
                    lexicon.setdefault(tokens(phrase), set()).add(meaning)
    cubic = [phrase for phrase, own in lexicon.items() if "cubic" in own]
    for phrase, own in list(lexicon.items()):
        for unit in own.intersection(_CUBED):
            joined = [("".join(word + phrase),) for word in cubic]
            for cube in ((*phrase, "3"), *(word + phrase for word in cubic), *joined):
                lexicon.setdefault(cube, set()).add(f"{unit}3")
    return {phrase: frozenset(own) for phrase, own in lexicon.items()}


def _lookup(phrase: Phrase) -> frozenset[str]:
    lexicon = _lexicon()
    if phrase not in lexicon and phrase and len(phrase[-1]) > 3 and phrase[-1].endswith("s"):
        phrase = (*phrase[:-1], phrase[-1][:-1])
    return lexicon.get(phrase, frozenset())


def _phrases(rest: Phrase) -> Iterator[Phrase]:
    while rest:
        size = next(
            (size for size in range(min(_LONGEST_PHRASE, len(rest)), 0, -1) if _lookup(rest[:size])), 0
        )
        if size:
            yield rest[:size]
        else:
            yield from ((part,) for part in _compound(rest[0]) or _known_end(rest[0]))
        rest = rest[size or 1 :]


def _compound(word: str, most: int = 3) -> Phrase:
    """Return the known words that a word such as Rohraussendurchmesser is made of, or nothing."""
    if _lookup((word,)):
        return (word,)
    for cut in range(len(word) - 3, 2, -1) if most > 1 else ():
        if _lookup((word[:cut],)) and (rest := _compound(word[cut:], most - 1)):
            return (word[:cut], *rest)
    return ()


def _known_end(word: str) -> Phrase:
    """Split a word such as Restlänge, whose end says what it is about."""
    cut = next((cut for cut in range(3, len(word) - 4) if _lookup((word[cut:],))), None)
    return (word,) if cut is None else (word[:cut], word[cut:])
