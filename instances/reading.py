"""``read``: an instance from a name or a file."""

from typing import Any

from semifluid.model import Instance

from .generators import generate, parse_name
from .instance_json import instance_from_dict
from .json_text import parse_json
from .text import decode, located, read_bytes


def read(source: Any, container: Any = None, **options: Any) -> Instance:
    """Return the instance in a file, or of a benchmark name."""
    if parse_name(str(source)):
        return generate(str(source))
    with located(source):
        return instance_from_dict(parse_json(decode(read_bytes(source)), 100_000, "items"))
