"""The certificate file: gzipped JSON lines, a header and then the tree. See docs/certificates.md."""

import gzip
import hashlib
import json
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from .files import PathLike, replacing
from .instance import Instance
from .numbers import fraction_text

FORMAT = "semifluid-certificate"
VERSION = 1


def instance_digest(instance: Instance) -> str:
    """Return the SHA-256 of a line ``D W H`` and a line ``length volume unit_value`` for each item."""
    box = instance.container
    rows = [(box.depth, box.width, box.height)]
    rows += [(item.length, item.volume, item.unit_value) for item in instance.items]
    text = "".join(" ".join(map(fraction_text, row)) + "\n" for row in rows)
    return hashlib.sha256(text.encode()).hexdigest()


def write_certificate(path: PathLike, header: Mapping[str, Any], nodes: Iterable[Mapping[str, Any]]) -> None:
    """Write a header and the nodes of a tree, in preorder. The same content gives the same bytes."""
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as zipped,
    ):
        for line in chain([{"format": FORMAT, "version": VERSION, **header}], nodes):
            zipped.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")
