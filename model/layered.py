"""The public path of the layered model's builder."""

from .formulations.layered_model import LayeredModel, build_layered

__all__ = ["LayeredModel", "build_layered"]
