"""Pack semifluids: an exact solver, bounds, formulations and heuristics."""

from .model import (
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
    verify,
)
from .solving import solve

__version__ = "0.1.0"

__all__ = [
    "Container",
    "InputError",
    "Instance",
    "Item",
    "Packing",
    "Piece",
    "Result",
    "SemifluidError",
    "SemifluidWarning",
    "Status",
    "VerificationError",
    "solve",
    "verify",
]
