"""The public path of the interval model."""

from .formulations.interval_model import IntervalModel
from .formulations.intervals import Interval

__all__ = ["Interval", "IntervalModel"]
