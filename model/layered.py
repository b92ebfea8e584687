"""The public path of the layered model's builder."""

from .formulations.catalogue import build_layered
from .formulations.layered_model import LayeredModel

__all__ = ["LayeredModel", "build_layered"]
