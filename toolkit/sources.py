"""Many instances at once: from names, patterns, files and folders."""

import glob
import os
from collections.abc import Iterable, Iterator
from typing import Any

from .instances import benchmark_names, generate, read
from .instances.decoding import located
from .model import InputError, Instance
from .model.support.files import PathLike

Sources = Instance | PathLike | Iterable[Instance | PathLike]

_RULES = ("payload", "whole", "staggered", "clearance", "headroom")


def read_all(sources: Sources, **options: Any) -> Iterator[Instance]:
    """Yield the instances of benchmark names, files, shell patterns of either, and folders of files.

    ``options``, such as ``container``, go to the reader of each file. Those that add a rule, such as
    ``payload``, also apply to benchmark names and to instances.
    """
    rules = {
        name: options[name] for name in _RULES if options.get(name) is not None and options[name] is not False
    }
    if rules:
        rules |= {name: options.get(name) for name in ("unit", "decimal")}

    def ruled(instance: Instance) -> Instance:
        with located(instance.name):
            return read(instance, **rules) if rules else instance

    for source in [sources] if isinstance(sources, Instance | str | os.PathLike) else sources:
        if isinstance(source, Instance):
            yield ruled(source)
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected an instance, a name or a path, not {type(source).__name__}")
        text = os.fspath(source)
        if os.path.isdir(text):
            pattern = os.path.join(glob.escape(text), "*")
        elif os.path.exists(text):
            yield read(text, **options)
            continue
        elif names := benchmark_names(text):
            yield from map(ruled, map(generate, names))
            continue
        else:
            pattern = text
        files = sorted(filter(os.path.isfile, glob.glob(pattern)))
        if not files:
            raise InputError(f"{text}: matches no file and no benchmark name, such as hard-e1.5-n0020-f2-007")
        yield from (read(file, **options) for file in files)
