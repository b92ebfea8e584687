"""The data of a campaign's own instances, kept beside its results file so that a report can solve them."""

import os
from contextlib import suppress
from pathlib import Path

from semifluid.instances import generate, parse_name, read, write
from semifluid.model import InputError, Instance
from semifluid.model.support.files import PathLike
from semifluid.model.support.outputs import make_folder

from .tasks import fingerprint


def store_instance(results: PathLike, instance: Instance) -> None:
    """Keep a copy of an instance, unless its name regenerates it."""
    digest = fingerprint(instance)
    if not (file := _file(results, digest)).exists() and _regenerated(instance.name, digest) is None:
        make_folder(file.parent)
        write(instance, file)


def stored_instance(results: PathLike, name: str, digest: str) -> Instance | None:
    """Return the instance of a line with this name and fingerprint, if its data can be had."""
    if (instance := _regenerated(name, digest)) is None and digest.isalnum():
        with suppress(InputError):
            instance = read(_file(results, digest))
    return instance if instance is not None and fingerprint(instance) == digest else None


def _file(results: PathLike, digest: str) -> Path:
    return Path(f"{os.fspath(results)}.instances", f"{digest}.json.gz")


def _regenerated(name: str, digest: str) -> Instance | None:
    with suppress(InputError):
        if parse_name(name) and fingerprint(instance := generate(name)) == digest:
            return instance
    return None
