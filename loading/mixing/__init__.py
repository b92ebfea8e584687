"""Layers that several items share."""
