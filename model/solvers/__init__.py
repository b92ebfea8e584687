"""Solving any linear model with SCIP or HiGHS, under the limits of a run."""
