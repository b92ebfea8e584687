"""A result as text for people. What concerns tubes and weights is imported only where there are any."""

import math
from collections import Counter

from semifluid.model.claim import claim_text
from semifluid.model.packing import Packing
from semifluid.model.result import SUMMARY_ITEMS, Result, Status
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import aligned, counted, percent, printable


def describe_result(result: Result, max_items: int | None) -> str:
    """Return the figures of a run, and what is packed of the first so many items."""
    packing, instance = result.packing, result.instance
    figures = {
        "instance": f"{printable(instance.name, 80)}: {counted(len(instance.items), 'item')}, "
        f"container {instance.container_text}",
        "left out": printable(instance.left_out_text, 300),
        "variant": printable(result.variant or "", 80),
        "method": f"{printable(result.method)}, {result.seconds:.2f} s, {counted(result.nodes, 'node')}",
        "status": str(result.status),
    }
    if result.failure is not None:
        figures["FAILED"] = f"the run broke off: {printable(result.failure, 300)}"
    if result.settings:
        figures["settings"] = printable(", ".join(f"{k}={v}" for k, v in result.settings.items()), 300)
    if result.status == Status.INFEASIBLE:
        together = " together" if len(result.conflict) > 1 else ""
        figures["conflict"] = f"no packing meets {printable(', '.join(map(repr, result.conflict)))}{together}"
    elif packing is None:
        figures |= {
            "value": "no packing that meets the constraints is known",
            "bound": decimal_text(result.bound),
        }
    else:
        figures |= _figures(result, packing)
    if result.claim is not None:
        figures["claim"] = claim_text(result.claim)
    paragraphs = [_figure_lines(figures)]
    if packing is not None:
        paragraphs += _load_paragraphs(packing) if result.variant is None else []
        if instance.constraints:
            paragraphs.append(constraint_table(packing, max_items))
        if instance.items:
            paragraphs.append(item_table(packing, max_items))
    return "\n\n".join(filter(None, paragraphs))


def _figure_lines(figures: dict[str, str]) -> str:
    return "\n".join(f"{name:<9} {text}" for name, text in figures.items() if text)


def _figures(result: Result, packing: Packing) -> dict[str, str]:
    value = result.value or 0
    gross = "" if value == packing.value else f", of a gross value of {decimal_text(packing.value)}"
    figures = {
        "value": decimal_text(value) + gross,
        "bound": decimal_text(result.bound),
        "gap": f"{100 * result.gap:.3g}%" if result.gap < 0.9995 else f"{result.gap:.0%}",
        "fill": f"{percent(packing.fill)} in {counted(len(packing), 'piece')}",
    }
    if result.bound == math.inf:
        figures |= {"bound": "none is known for this variant", "gap": ""}
    if (start := result.start_value) is not None:
        gain = value - start
        relative = f" ({float(gain / start):+.2%})" if start * 10**9 > gain else ""
        figures["gain"] = f"{decimal_text(gain, 6)}{relative} over the warm start of {decimal_text(start)}"
    return figures


def _load_paragraphs(packing: Packing) -> list[str]:
    if not packing.instance.is_cargo:
        return [_figure_lines({"rules": packing.instance.rules_text})]
    from semifluid.loading.cargo.cautions import cautions
    from semifluid.loading.cargo.figures import LAYER_ASSUMPTION, load_figures

    figures = load_figures(packing)
    text = _figure_lines(figures)
    if packing.instance.whole and "centre" in figures:
        text += f"\n{LAYER_ASSUMPTION}"
    return [text, "\n".join(f"Warning: {printable(caution)}." for caution in cautions(packing))]


def constraint_table(packing: Packing, most: int | None = SUMMARY_ITEMS) -> str:
    """Return each constraint's use and slack."""
    constraints, shares = packing.instance.constraints, packing.shares
    rows = [["constraint", "min", "use", "max", "slack"]]
    for constraint in constraints[:most]:
        figures = constraint.min, constraint.use(shares), constraint.max, constraint.slack(shares)
        cells = ("" if figure is None else decimal_text(figure, 7) for figure in figures)
        rows.append([printable(constraint.name or "", 40), *cells])
    lines = aligned(rows, "<>>>>")
    if rest := len(constraints) - len(constraints[:most]):
        lines.append(f"and {rest} more")
    return "\n".join(lines)


def item_table(packing: Packing, max_items: int | None = SUMMARY_ITEMS) -> str:
    """Return the share packed of each item, with its tubes and its weight where they are known."""
    instance, shares = packing.instance, packing.shares
    items = instance.items[:max_items]
    pieces = Counter(item for piece in packing for item, _ in piece.contents)
    columns = {"item": [str(index) for index in range(len(items))]}
    if any(item.name for item in instance.items):
        columns["name"] = [printable(item.name or "", 40) for item in items]
    columns["length"] = [decimal_text(item.length, 6) for item in items]
    columns["pieces"] = [str(pieces[index]) for index in range(len(items))]
    columns["packed"] = [percent(share) for share in shares[:max_items]]
    if instance.is_cargo:
        from semifluid.loading.cargo.figures import item_columns

        columns |= item_columns(packing, max_items)
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    lines = aligned(rows, "".join("<" if header == "name" else ">" for header in columns))
    if rest := shares[len(items) :]:
        whole, none = rest.count(1), rest.count(0)
        lines.append(
            f"and {len(rest)} more: {whole} whole, {len(rest) - whole - none} in part, {none} left out"
        )
    return "\n".join(lines)
