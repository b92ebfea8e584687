"""Readers, writers, generators and best known values."""

from .best_known import BestKnown, best_known
from .generators import benchmark_names, easy_witness, generate, parse_name

__all__ = ["BestKnown", "benchmark_names", "best_known", "easy_witness", "generate", "parse_name"]
