"""Pack semifluids: an exact solver, bounds, formulations and heuristics."""

from . import early_ctrl_c  # noqa: F401

# isort: split
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from .instances import best_known, read, read_packing, write
from .model import (
    Claim,
    Constraint,
    Container,
    InputError,
    Instance,
    Item,
    Packing,
    Piece,
    Result,
    SemifluidError,
    SemifluidWarning,
    Status,
    VerificationError,
)
from .model.container_types import ContainerType
from .model.fleet import Fleet
from .model.positions import ModelTooLargeError
from .model.support.runtime import RELEASE
from .solving import solve, verify

if TYPE_CHECKING:
    from .auditing import audit, audit_cuts
    from .blocks.decoder import Decoder
    from .blocks.forest import Forest
    from .bounding import Bound, bound, bounds
    from .building import build
    from .campaigns.campaign import bench
    from .campaigns.results_file import read_results
    from .campaigns.scoring import score
    from .certifying import CertifiedFleet, CertifiedResult, certified_bound, verify_certificate, verify_fleet
    from .colgen import Priced, price
    from .comparing import compare
    from .comparison import Comparison
    from .exporting import export, read_solution
    from .fewest_containers import containers
    from .instances.describing import features
    from .instances.sampling import random_instance
    from .loading.arranging.tidying import tidy
    from .loading.documents.loading_list import write_loading_list
    from .loading.documents.loading_sheet import write_loading_sheet
    from .model.repairing import repair
    from .plots.figures import plot
    from .plots.search_tree import plot_tree
    from .reports.reporting import report
    from .variants.own import Variant
    from .worst_cases import WorstCase, worst_case

# A solve needs none of these, so each module is imported when one of its names is first used.
_LATER = {
    "auditing": ["audit", "audit_cuts"],
    "blocks.decoder": ["Decoder"],
    "blocks.forest": ["Forest"],
    "bounding": ["Bound", "bound", "bounds"],
    "building": ["build"],
    "campaigns.campaign": ["bench"],
    "campaigns.results_file": ["read_results"],
    "campaigns.scoring": ["score"],
    "certifying": [
        "CertifiedFleet",
        "CertifiedResult",
        "certified_bound",
        "verify_certificate",
        "verify_fleet",
    ],
    "colgen": ["Priced", "price"],
    "comparing": ["compare"],
    "comparison": ["Comparison"],
    "exporting": ["export", "read_solution"],
    "fewest_containers": ["containers"],
    "instances.describing": ["features"],
    "instances.sampling": ["random_instance"],
    "loading.arranging.tidying": ["tidy"],
    "loading.documents.loading_list": ["write_loading_list"],
    "loading.documents.loading_sheet": ["write_loading_sheet"],
    "model.repairing": ["repair"],
    "plots.figures": ["plot"],
    "plots.search_tree": ["plot_tree"],
    "reports.reporting": ["report"],
    "variants.own": ["Variant"],
    "worst_cases": ["WorstCase", "worst_case"],
}

__version__ = RELEASE

__all__ = [
    "Bound",
    "CertifiedFleet",
    "CertifiedResult",
    "Claim",
    "Comparison",
    "Constraint",
    "Container",
    "ContainerType",
    "Decoder",
    "Fleet",
    "Forest",
    "InputError",
    "Instance",
    "Item",
    "ModelTooLargeError",
    "Packing",
    "Piece",
    "Priced",
    "Result",
    "SemifluidError",
    "SemifluidWarning",
    "Status",
    "Variant",
    "VerificationError",
    "WorstCase",
    "audit",
    "audit_cuts",
    "bench",
    "best_known",
    "bound",
    "bounds",
    "build",
    "certified_bound",
    "compare",
    "containers",
    "export",
    "features",
    "plot",
    "plot_tree",
    "price",
    "random_instance",
    "read",
    "read_packing",
    "read_results",
    "read_solution",
    "repair",
    "report",
    "score",
    "solve",
    "tidy",
    "verify",
    "verify_certificate",
    "verify_fleet",
    "worst_case",
    "write",
    "write_loading_list",
    "write_loading_sheet",
]


def __getattr__(name: str) -> Any:
    for module, names in _LATER.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    if name.isidentifier() and not name.startswith("_") and find_spec(f".{name}", __name__):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
