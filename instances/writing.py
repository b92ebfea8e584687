"""``write``: an instance or a result to a file."""

import gzip
from pathlib import Path

from semifluid.model import InputError, Instance, Packing, Result
from semifluid.model.fleet import Fleet
from semifluid.model.support.files import PathLike, write_bytes

from .decoding import located
from .formats.dat import dat_text
from .formats.fleet_json import fleet_to_dict
from .formats.instance_json import instance_to_dict
from .formats.json_text import json_text
from .formats.result_json import FORMAT, VERSION, packing_to_list, result_to_dict


def write(data: Instance | Result | Fleet | Packing, path: PathLike) -> None:
    """Write an instance as .json or .dat, or a result or packing as JSON. A further .gz gzips it.

    Args:
        data: An instance, a result of ``solve`` or of ``containers``, or a packing.
        path: The file to write. It is replaced only when the new content is complete.

    Raises:
        InputError: ``data`` is of another type, the suffix does not suit an instance, or the file cannot be
            written.
    """
    name = Path(path).name.lower()
    if isinstance(data, Result):
        text = json_text(result_to_dict(data))
    elif isinstance(data, Fleet):
        text = json_text(fleet_to_dict(data))
    elif isinstance(data, Packing):
        named = {"variant": data.variant} if hasattr(data, "variant") else {}
        text = json_text({"format": FORMAT, "version": VERSION, **named, "packing": packing_to_list(data)})
    elif not isinstance(data, Instance):
        raise InputError(
            f"write takes an Instance, Result or Packing, then a path, not a {type(data).__name__}"
        )
    elif name.removesuffix(".gz").endswith(".json"):
        text = json_text(instance_to_dict(data))
    elif name.removesuffix(".gz").endswith(".dat"):
        with located(path):
            text = dat_text(data)
    else:
        raise InputError(f"{path}: an instance is written as .json, .dat, .json.gz or .dat.gz")
    content = text.encode()
    write_bytes(path, gzip.compress(content, mtime=0) if name.endswith(".gz") else content)
