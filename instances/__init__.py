"""Readers, writers, generators and best known values."""

from .generators import benchmark_names, easy_witness, generate, parse_name

__all__ = ["benchmark_names", "easy_witness", "generate", "parse_name"]
