"""The public path of the layered model's positions."""

from .formulations.positions import ModelTooLargeError, Position, count_positions

__all__ = ["ModelTooLargeError", "Position", "count_positions"]
