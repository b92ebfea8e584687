"""Instances, packings, results, the exact verifier and the layered model."""

from .claim import Claim
from .constraints import Constraint
from .instance import Container, Instance
from .items import Item
from .packing import FLOOR, Packing, Piece
from .problem import volume_bound
from .result import Outcome, Result, Status, verify
from .run import Progress, Run
from .support.errors import InputError, SemifluidError, SemifluidWarning, VerificationError

__all__ = [
    "FLOOR",
    "Claim",
    "Constraint",
    "Container",
    "InputError",
    "Instance",
    "Item",
    "Outcome",
    "Packing",
    "Piece",
    "Progress",
    "Result",
    "Run",
    "SemifluidError",
    "SemifluidWarning",
    "Status",
    "VerificationError",
    "verify",
    "volume_bound",
]
