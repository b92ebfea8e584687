"""Explicit mixed-integer formulations, and solving them with SCIP."""
