"""The rules, local ascent and tree searches of the paper, and the parts for writing a new rule."""

from .builder import Holder, PackingBuilder

__all__ = ["Holder", "PackingBuilder"]
