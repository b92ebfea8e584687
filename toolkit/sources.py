"""Instances, one or many: from names, patterns, files and folders."""

import glob
import inspect
import os
from collections.abc import Iterable, Iterator
from typing import Any

from .instances import benchmark_names, generate, read
from .instances.decoding import located
from .methods.frame import require_instance
from .model import InputError, Instance
from .model.run import check_options
from .model.support.files import PathLike

Sources = Instance | PathLike | Iterable[Instance | PathLike]


def instance_of(source: Instance | PathLike) -> Instance:
    """Return an instance itself, or that of a benchmark name or a file."""
    if isinstance(source, str | os.PathLike):
        return read(source)
    require_instance(source)
    return source


def read_all(sources: Sources, **options: Any) -> Iterator[Instance]:
    """Yield the instances of benchmark names, files, shell patterns of either, and folders of files.

    ``options``, such as ``container`` or ``payload``, are those of ``read``, and apply to every source.
    """
    given = any(value is not None for value in options.values())

    def with_options(instance: Instance) -> Instance:
        with located(instance.name):
            return read(instance, **options) if given else instance

    for source in [sources] if isinstance(sources, Instance | str | os.PathLike) else sources:
        if isinstance(source, Instance):
            yield with_options(source)
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected an instance, a name or a path, not {type(source).__name__}")
        text = os.fspath(source)
        if not os.path.exists(text) and (names := benchmark_names(text)):
            yield from map(with_options, map(generate, names))
        elif files := _files(text):
            yield from (read(file, **options) for file in files)
        else:
            raise InputError(f"{text}: matches no file and no benchmark name, such as hard-e1.5-n0020-f2-007")


def check_reading(function: str, keywords: Iterable[str]) -> None:
    """Refuse a keyword that is left over for ``read``, and that ``read`` does not have."""
    _, *known = inspect.signature(read).parameters
    check_options(function, keywords, known)


def input_files(sources: Sources, **options: Any) -> list[PathLike]:
    """Return the files that ``read_all`` reads with these arguments, which no output may replace."""
    files: list[PathLike] = []
    for source in [sources] if isinstance(sources, Instance | str | os.PathLike) else sources:
        if isinstance(source, str | os.PathLike):
            files += _files(os.fspath(source))
    if isinstance(options.get("mapping"), str | os.PathLike):
        files.append(options["mapping"])
    return files


def _files(source: str) -> list[str]:
    if os.path.isdir(source):
        source = os.path.join(glob.escape(source), "*")
    elif os.path.exists(source):
        return [source]
    return sorted(filter(os.path.isfile, glob.glob(source)))
