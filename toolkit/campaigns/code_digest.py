"""A digest of a user's function or command, which changes when its code does and at no other time."""

import hashlib
import re
import secrets
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

from semifluid.methods.user_functions import UserFunction
from semifluid.model.support.user_code import is_installed

from .code_files import SourceFiles, files_of_command, sources_of_module

_LAZY_ANNOTATIONS = ("__annotate__", "__annotate_func__")
"""From Python 3.14 on, a class keeps its annotations in a function that differs from process to process."""


def command_digest(words: Sequence[str]) -> str:
    """Digest the files that a command is seen to run."""
    return _digest("", files_of_command(words))


def function_digest(function: str | UserFunction) -> tuple[str, SourceFiles]:
    """Digest a function with the user's modules that it needs, and return those too."""
    modules: set[str] = set()
    if isinstance(function, str):
        description = ""
        modules.add(function.partition(":")[0])
    else:
        description = _describe(function, modules, frozenset())
    sources: SourceFiles = {}
    for module in sorted(modules):
        sources |= sources_of_module(module)
    contents = [(module, content) for module, (_, content) in sorted(sources.items())]
    return _digest(repr((description, contents)), []), sources


def _digest(text: str, files: Iterable[str]) -> str:
    digest = hashlib.sha256(text.encode())
    for name in files:
        with suppress(OSError), open(name, "rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:12]


def _describe(thing: Any, modules: set[str], enclosing: frozenset[int]) -> str:
    """Return text that changes with a callable's code and captured data, but not from process to process.

    Whatever can be imported stands by its name, and its module is added to ``modules``. ``enclosing`` has
    the ids of the objects of which this one is a part.
    """
    if thing is None or isinstance(thing, str | bytes | int | float):
        return repr(thing)
    if isinstance(thing, ModuleType):
        modules.add(thing.__name__)
        return thing.__name__
    if _is_importable(thing):
        modules.add(thing.__module__)
        return f"{thing.__module__}:{thing.__qualname__}"
    if id(thing) in enclosing:
        return "..."
    is_set = isinstance(thing, set | frozenset)
    parts = list(thing) if is_set else _parts_of(thing)
    enclosing |= {id(thing)}
    texts = [_describe(part, modules, enclosing) for part in parts]
    return f"[{','.join(sorted(texts) if is_set else texts)}]"


def _is_importable(thing: Any) -> bool:
    """Say whether this is a function or a class at the top of a module that is not the script."""
    if not isinstance(thing, FunctionType | type) or thing.__module__ == "__main__":
        return False
    has_file = getattr(sys.modules.get(thing.__module__), "__spec__", None) is not None
    return has_file and "<" not in thing.__qualname__


def _parts_of(thing: Any) -> Sequence[Any]:
    """Return what an object is made of, as far as that bears on what it does."""
    match thing:
        case list() | tuple():
            return thing
        case Mapping():
            return list(thing.items())
        case FunctionType():
            names = _global_names(thing.__code__)
            used = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, thing.__closure__, used]
        case CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names]
        case CellType():
            try:
                return [thing.cell_contents]
            except ValueError:  # The variable has no value yet.
                return []
        case partial():
            return [thing.func, thing.args, thing.keywords]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case property():
            return [thing.fget]
        case MemberDescriptorType():  # a name in __slots__
            return [thing.__name__]
        case type():
            members = {key: value for key, value in vars(thing).items() if callable(value) or key[0] != "_"}
            for name in _LAZY_ANNOTATIONS:
                members.pop(name, None)
            return [thing.__bases__, members]
    return _parts_of_data(thing)


def _parts_of_data(thing: Any) -> Sequence[Any]:
    module = type(thing).__module__
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    if hasattr(thing, "tolist") and module.partition(".")[0] in ("numpy", "array", "builtins"):
        return [thing.tolist()]
    file = getattr(sys.modules.get(module), "__file__", None)
    if module == "__main__" or (file and not is_installed(file)):
        return [type(thing), thing.__getstate__()]
    if _shows_all(thing):
        return [re.sub(r"0x[0-9a-fA-F]+", "", repr(thing))]
    if is_dataclass(thing):  # By its fields, as what it has cached is no change.
        return [type(thing), [getattr(thing, own.name, None) for own in fields(thing)]]
    return [_content_digest(thing)]


def _shows_all(thing: Any) -> bool:
    """Say whether ``repr`` tells all that the user has chosen. That of a data frame, say, leaves rows out.

    The generators behind the functions of ``random`` and ``numpy.random`` start anew in every process.
    """
    if isinstance(thing, BuiltinFunctionType):
        return isinstance(thing.__self__, ModuleType | None) or _shows_all(thing.__self__)
    shared = (getattr(sys.modules.get(name), "random", None) for name in ("random", "numpy.random"))
    owners = (getattr(function, "__self__", None) for function in shared)
    return isinstance(thing, Number | range | PurePath | Enum) or any(thing is owner for owner in owners)


def _content_digest(thing: Any) -> str:
    """Digest what a worker would be sent. If that cannot be told, differ from every earlier digest."""
    import cloudpickle

    try:
        return hashlib.sha256(cloudpickle.dumps(thing)).hexdigest()
    except Exception:
        return secrets.token_hex(16)


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
