"""Campaigns: many runs in worker processes, recorded in a results file."""
