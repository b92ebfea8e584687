"""``audit``: test a user's bound or formulation against verified packings and proven bounds."""

from .findings import Audit, Violation
from .running import audit

__all__ = ["Audit", "Violation", "audit"]
