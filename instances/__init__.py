"""Readers, writers, generators and best known values."""

from importlib import import_module
from typing import Any

from .best_known import BestKnown, best_known
from .containers import StandardContainer, standard_container
from .formats.fleet_json import fleet_from_dict, fleet_to_dict
from .formats.instance_json import instance_to_dict
from .formats.result_checks import check_result
from .formats.result_json import (
    packing_from_list,
    packing_to_list,
    read_packing,
    read_result,
    result_to_dict,
)
from .generators import benchmark_names, easy_witness, generate, parse_name
from .reading import instance_from_dict, read
from .writing import write

__all__ = [
    "BestKnown",
    "StandardContainer",
    "benchmark_names",
    "best_known",
    "check_result",
    "easy_witness",
    "fleet_from_dict",
    "fleet_to_dict",
    "generate",
    "instance_from_dict",
    "instance_to_dict",
    "loading_order",
    "packing_from_list",
    "packing_to_list",
    "parse_name",
    "read",
    "read_packing",
    "read_result",
    "result_to_dict",
    "standard_container",
    "write",
    "write_loading_list",
]


def __getattr__(name: str) -> Any:
    if name in ("loading_order", "write_loading_list"):
        return getattr(import_module("semifluid.loading.documents.loading_list"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
