"""Markdown tables for the benchmarks."""

from semifluid.reports.markup import Table


def show(title: str, header: str, rows: list[list]) -> None:
    """Print a table. ``header`` names the columns, with commas between them."""
    print(f"{title}\n\n{Table(title, '', header.split(', '), rows, '.3g').markdown()}", flush=True)
