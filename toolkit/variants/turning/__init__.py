"""The variant ``turning``: a piece lies along the depth or the width, and fills its holder across."""

from .builder import TurningBuilder, TurningHolder
from .packing import TurningPacking, TurningPiece

__all__ = ["TurningBuilder", "TurningHolder", "TurningPacking", "TurningPiece"]
