"""Carrying a user's method to a worker that shares no disk.

A module goes as its source, and not pickled by value: that would leave out what its functions import when
they are called, and fail on whatever it holds that cannot be pickled, such as a solver's environment.
"""

import importlib.util
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

from semifluid.methods.method import Method, Options
from semifluid.methods.registry import method_for
from semifluid.methods.user_functions import UserFunction, function_name, load_function
from semifluid.model import InputError
from semifluid.model.solvers.solver_options import SOLVER_LIMITS
from semifluid.model.support.user_code import describe_error
from semifluid.variants.base import BaseVariant
from semifluid.variants.judging import method_of
from semifluid.variants.own import Variant
from semifluid.variants.registry import methods_of

from .code_digest import function_digest
from .code_files import SourceFiles
from .commands import Command, parse_command
from .masking import masked_command


@dataclass(frozen=True)
class PackedMethod:
    """A method that can be pickled.

    Attributes:
        name: Its name, or its command line with secrets and folders masked.
        code: A digest of the user's code, or None for one of our methods.
        pickled: A function that was given as itself, and not by its name.
        sources: The user's modules that a function needs.
        command: Another program.
        variant: The name of the variant whose method it is.
    """

    name: str
    code: str | None = None
    pickled: bytes | None = field(default=None, repr=False)
    sources: SourceFiles = field(default_factory=dict, repr=False)
    command: Command | None = None
    variant: str | None = None

    @property
    def key(self) -> tuple[str, str | None]:
        return self.name, self.code

    @property
    def ours(self) -> Method | None:
        """The method itself, if it is one of ours. No function, command or label has such a name."""
        return methods_of(self.variant).get(self.name)

    @property
    def certifies(self) -> bool:
        return self.ours is not None and self.ours.certifies

    @property
    def uses_solver(self) -> bool:
        """Whether it may be a model. What a user's function returns is known only when it has run."""
        if self.command is not None:
            return self.command.writes_model
        return self.ours is None or self.ours.uses_solver

    def may_heed(self, limit: str, options: Options) -> bool:
        """Say whether a setting of a run, such as ``node_limit``, can have any effect on it."""
        if self.ours is not None:
            return limit in self.ours.heeded_limits(options)
        if self.command is not None and limit in {"threads", *self.command.placeholders}:
            return True  # The threads are in every program's environment.
        return self.uses_solver and limit in SOLVER_LIMITS

    def load(self) -> Any:
        """Unpack it in a worker, and import and compile what it needs."""
        method = self.unpack()
        if not isinstance(method, Command):
            (self.ours or method_for(method)).prepare()
        return method

    def unpack(self) -> str | UserFunction | Command:
        """Return what a task runs. Call this in a worker: it changes how modules are found."""
        if self.command is not None:
            self.command.check_program()
            return self.command
        if self.sources:
            sys.meta_path.insert(0, _Carried(self.sources))
        return self.name if self.pickled is None else pickle.loads(self.pickled)


def pack_method(method: str | UserFunction, variant: BaseVariant | None = None) -> PackedMethod:
    """Check a method's name or import a user's function, without compiling anything."""
    if variant is not None and method_of(variant, method).is_ours:
        return PackedMethod(str(method), variant=variant.name)
    if method_for(method).is_ours:
        return PackedMethod(str(method))
    name, function = function_name(method), load_function(method)
    code, sources = function_digest(method)
    pickled = None if isinstance(method, str) else _pickled(name, function)
    return PackedMethod(name, code, pickled, sources)


def pack_variant(variant: BaseVariant | None) -> dict[str, PackedMethod]:
    """Pack the functions of a user's variant, under names that no option or method can have."""
    functions = variant.functions if isinstance(variant, Variant) else {}
    return {
        f"variant {role}": replace(pack_method(one), name=f"variant {role}")
        for role, one in functions.items()
    }


def variant_code(variant: BaseVariant | None) -> str | None:
    """Return a digest of a user's variant, so that lines which other code has valued are told apart."""
    return "-".join(str(function.code) for function in pack_variant(variant).values()) or None


def pack_command(text: str, here: bool, decoder: str | None = None) -> PackedMethod:
    """Check a command line, and its program if that is to run on this machine."""
    command = parse_command(text, decoder)
    if here:
        command.check_program()
    return PackedMethod(masked_command(text.strip()), command.code, command=command)


def _pickled(name: str, function: Callable[..., Any]) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"method {name} cannot be sent to a worker ({describe_error(error)}): "
            "put it in a module and name it as module:function"
        ) from None


class _Carried(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Imports modules from memory, so that the code that runs is the code that was digested."""

    def __init__(self, sources: SourceFiles) -> None:
        self._sources = sources

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return importlib.util.spec_from_loader(fullname, self) if fullname in self._sources else None

    def get_filename(self, fullname: str | None = None) -> str:
        return self._sources[fullname or ""][0]

    def get_data(self, path: str) -> bytes:
        contents = dict(self._sources.values())
        return contents[path] if path in contents else Path(path).read_bytes()
