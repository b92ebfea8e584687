"""Keeping secrets, absolute paths and the host's name out of results, which are made to be published.

What tells two runs apart, such as a command or an option, keeps a digest of each hidden part. In free text,
such as an error, the part is only blanked. Masking what is masked already changes nothing.
"""

import hashlib
import json
import os
import re
import shlex
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

_SECRET_NAME = re.compile(
    r"licen[cs]e|secret|passw|passphrase|credential|access.?id"
    r"|(?:key|token|pwd)(?![a-z])"
    r"|(?<![a-z])(?:lic|auth|authorization|pin|serial|user|username|login|host|hostname|server)(?![a-z])",
    re.IGNORECASE,
)
_DIGEST = re.compile(r"<[0-9a-f]{8}>")
_HARMLESS = re.compile(r"[-+.\d]{0,6}|\{[\w.]+\}")
"""A short number or a placeholder, as in OMP_NUM_THREADS=4 or SEED={seed}."""

_ASSIGNMENT = re.compile(r"(-*[A-Za-z_][\w.-]*)=(.*)", re.DOTALL)
_SHELL_FLAG = re.compile(r"-[a-z]*c")
_RANDOM_TEXT = r"(?=[A-Za-z]*\d)(?=\d*[A-Za-z])[A-Za-z0-9]{16,}"
_UUID = r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
_TOKEN = re.compile(rf"(?<![A-Za-z0-9])(?:{_RANDOM_TEXT}|{_UUID})")
_ADDRESS = re.compile(r"(?<=\w://)[^\s'\"<]+")
_ROOT = r"(?:(?<![\w.~/\\+*)}\]>-])|(?<=^-\w))(?:/|[A-Za-z]:[\\/]|\\\\)"
_PART = r"[^\s/\\'\":;,]+"
_HOME = rf"(?:home|Users)[/\\]{_PART}"
_FOLDER_IN_WORD = re.compile(rf"{_ROOT}(?:{_HOME}$|[^/\\:;,=][^:;,=]*(?=[/\\]))")
_FOLDER_IN_TEXT = re.compile(rf"{_ROOT}(?:{_PART}(?: {_PART})?[/\\]+)+")
_HOME_IN_TEXT = re.compile(rf"{_ROOT}{_HOME}(?=$|['\":;,])")

_PIECE = 8
"""So many characters of a secret are blanked on their own, as a long message may have been cut."""


@cache
def digest(text: str) -> str:
    """Return what stands for a hidden text. It is slow on purpose, which makes guessing costly."""
    content = text.encode(errors="backslashreplace")
    return f"<{hashlib.pbkdf2_hmac('sha256', content, b'semifluid', 50_000).hex()[:8]}>"


def hidden(text: str) -> str:
    """Return a text's digest, unless it is one."""
    return text if _DIGEST.fullmatch(text) else digest(text)


@cache
def masked_command(text: str) -> str:
    """Return a command line with digests for its secrets and folders. One that has none stays as it is."""
    words = split_words(text)
    masked = _masked_words(words, set())
    if masked == words:
        return text
    return " ".join(shlex.quote(word) if re.search(r"[\s'\"]|^$", word) else word for word in masked)


def masked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return options with digests for their secrets and folders."""
    return {name: _masked_option(name, value, set()) for name, value in options.items()}


def secrets_in(commands: Iterable[str], options: object) -> set[str]:
    """Return what masking hides in commands and options, and the secrets of this process's environment."""
    found: set[str] = set()
    for command in commands:
        _masked_words(split_words(command), found)
    _masked_option("", options, found)
    for name, value in os.environ.items():
        if _SECRET_NAME.search(name) and len(value) >= _PIECE and not os.path.isabs(value):
            found.add(value)
    return found


def masked_text(text: str, secrets: Collection[str]) -> str:
    """Return free text without these secrets, without addresses, and with only the last part of each path."""
    text = _ADDRESS.sub("...", text)
    for folder in sorted({os.getcwd(), os.path.expanduser("~"), tempfile.gettempdir()}, key=len)[::-1]:
        if " " in folder:  # The pattern cannot tell where such a name ends.
            text = text.replace(folder, folder.replace(" ", "_"))
    text = _FOLDER_IN_TEXT.sub(".../", _HOME_IN_TEXT.sub("...", text))
    letters = list(text)
    for secret in secrets:
        for start, end in _places_of(secret, text):
            letters[start:end] = "\0" * (end - start)
    return re.sub("\0+", "***", "".join(letters))


def split_words(text: str) -> list[str]:
    """Split text as a shell would, or at every space if a quotation is not closed."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if os.name == "nt" else "\\"
    try:
        return list(lexer)
    except ValueError:
        return text.split()


def _places_of(secret: str, text: str) -> Iterator[tuple[int, int]]:
    if len(secret) < _PIECE:
        for match in re.finditer(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", text):
            yield match.span()
        return
    for start in range(len(text) - _PIECE + 1):
        if text[start : start + _PIECE] in secret:
            yield start, start + _PIECE


def _masked_words(words: Sequence[str], found: set[str]) -> list[str]:
    """Mask the words of a command, and add each secret to ``found``."""
    masked, before, sets_variables = [], "", len(words) > 1
    for word in words:
        assignment = _ASSIGNMENT.fullmatch(word)
        name, value = assignment.groups() if assignment else ("", "")
        is_variable = name.isidentifier() and (sets_variables or name.isupper())
        follows_secret_flag = before.startswith("-") and "=" not in before and _SECRET_NAME.search(before)
        if " " in word and (_SHELL_FLAG.fullmatch(before) or "{instance" in word):
            _masked_words(split_words(word), found)
            masked.append(masked_command(word))
        elif follows_secret_flag and not word.startswith(("--", "{")):
            masked.append(_masked_secret(word, found))
        elif _SECRET_NAME.search(name) or (is_variable and not _HARMLESS.fullmatch(value)):
            masked.append(f"{name}={_masked_secret(value, found)}")
        elif assignment:
            masked.append(f"{name}={_masked_words([value], found)[0]}")
        else:
            masked.append(_masked_word(word, found))
        if not (assignment or word.startswith("-") or before == "-u"):
            sets_variables = os.path.basename(word) in ("env", "export") or word.endswith((";", "&", "|"))
        before = word
    return masked


def _masked_option(name: str, value: Any, found: set[str]) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if _SECRET_NAME.search(name):
        found.update(_leaves(value))
        return hidden(value if isinstance(value, str) else json.dumps(value, sort_keys=True))
    if isinstance(value, Mapping):
        return {key: _masked_option(key, inner, found) for key, inner in value.items()}
    if isinstance(value, list):
        return [_masked_option("", inner, found) for inner in value]
    return _masked_words([value], found)[0] if isinstance(value, str) else value


def _leaves(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping | list):
        for inner in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(inner)
    elif value != "":
        yield str(value)


def _masked_secret(secret: str, found: set[str]) -> str:
    found.update(_leaves(secret.rstrip(";&|")))
    return hidden(secret)


def _masked_word(word: str, found: set[str]) -> str:
    """Mask what is private by its form: an address, an absolute path's folder, or a long random text."""
    word = _ADDRESS.sub(lambda match: _masked_secret(match[0], found), word)
    word = _FOLDER_IN_WORD.sub(lambda match: digest(match[0]), word)
    return _TOKEN.sub(lambda match: _masked_secret(match[0], found), word)
