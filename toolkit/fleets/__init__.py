"""Packing everything, into several containers."""
