"""A packing as text for people."""

from collections import Counter

from semifluid.loading.cargo.cautions import cautions
from semifluid.loading.cargo.figures import (
    LAYER_ASSUMPTION,
    TUBE_CAVEAT,
    has_fluid_tubes,
    load_figures,
    tubes_packed,
)
from semifluid.loading.cargo.weights import has_weights
from semifluid.model.claim import claim_text
from semifluid.model.packing import Packing
from semifluid.model.result import SUMMARY_ITEMS, Result, Status
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import aligned, counted, percent, printable


def describe_result(result: Result, max_items: int | None) -> str:
    packing, instance = result.packing, result.instance
    figures = {
        "instance": f"{printable(instance.name, 80)}: {counted(len(instance.items), 'item')}, "
        f"container {instance.container_text}",
        "method": f"{printable(result.method)}, {result.seconds:.2f} s, {counted(result.nodes, 'node')}",
        "status": str(result.status),
    }
    if result.failure is not None:
        figures["FAILED"] = f"the run broke off: {printable(result.failure, 300)}"
    if result.settings:
        figures["settings"] = printable(", ".join(f"{k}={v}" for k, v in result.settings.items()), 300)
    if result.status == Status.INFEASIBLE:
        together = " together" * (len(result.conflict) > 1)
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
    lines = [f"{name:<9} {text}" for name, text in figures.items()]
    return "\n\n".join(["\n".join(lines), *([] if packing is None else describe_load(packing, max_items))])


def _figures(result: Result, packing: Packing) -> dict[str, str]:
    figures = {
        "value": decimal_text(packing.value),
        "bound": decimal_text(result.bound),
        "gap": f"{100 * result.gap:.3g}%" if result.gap < 0.9995 else "100%",
        "fill": f"{percent(packing.fill)} in {counted(len(packing), 'piece')}",
    }
    if (start := result.start_value) is not None:
        gain = packing.value - start
        relative = f" ({float(gain / start):+.2%})" if start * 10**9 > gain else ""
        figures["gain"] = f"{decimal_text(gain, 6)}{relative} over the warm start of {decimal_text(start)}"
    return figures


def describe_load(packing: Packing, max_items: int | None) -> list[str]:
    """Return the paragraphs of a summary that say what is packed."""
    instance, figures = packing.instance, load_figures(packing)
    lines = [f"{name:<9} {text}" for name, text in figures.items()]
    if instance.whole and "centre" in figures:
        lines.append(LAYER_ASSUMPTION)
    paragraphs = [
        "\n".join(lines),
        "\n".join(f"Warning: {printable(text)}." for text in cautions(packing)),
        constraint_table(packing, max_items) if instance.constraints else "",
        item_table(packing, max_items) if instance.items else "",
    ]
    return list(filter(None, paragraphs))


def constraint_table(packing: Packing, most: int | None = SUMMARY_ITEMS) -> str:
    """Return each constraint's use and slack."""
    constraints, shares = packing.instance.constraints, packing.shares
    rows = [["constraint", "min", "use", "max", "slack"]]
    for constraint in constraints[:most]:
        figures = constraint.min, constraint.use(shares), constraint.max, constraint.slack(shares)
        cells = ("" if figure is None else decimal_text(figure, 7) for figure in figures)
        rows.append([printable(constraint.name or "", 40), *cells])
    rest = len(constraints) + 1 - len(rows)
    return "\n".join([*aligned(rows, "<>>>>"), *[f"and {rest} more"] * (rest > 0)])


def item_table(packing: Packing, max_items: int | None = SUMMARY_ITEMS) -> str:
    """Return the share packed of each item, with its tubes and its weight where they are known."""
    items, shares, loaded = packing.instance.items, packing.shares, tubes_packed(packing)
    pieces = Counter(item for piece in packing for item, _ in piece.contents)
    named, weights = any(item.name for item in items), has_weights(packing.instance)
    tubes, exact = any(item.count is not None for item in items), packing.instance.whole
    rows = [["item", *["name"] * named, "length", "pieces", "packed"]]
    rows[0] += ["tubes"] * tubes + ["left"] * exact + ["weight (kg)"] * weights
    for index, item in enumerate(items[:max_items]):
        row = [str(index), *[printable(item.name or "", 40)] * named, decimal_text(item.length, 6)]
        row += [str(pieces[index]), percent(shares[index])]
        if item.count is not None:
            row += [f"{loaded[index]} of {item.count}", *[str(item.count - loaded[index])] * exact]
        elif tubes:
            row.append("")
        if weights:
            row.append("" if item.weight is None else decimal_text(item.weight * shares[index], 6))
        rows.append(row)
    lines = aligned(rows, ">" + "<" * named + ">" * (3 + tubes + exact + weights))
    if rest := shares[len(rows) - 1 :]:
        whole, none = rest.count(1), rest.count(0)
        lines.append(
            f"and {len(rest)} more: {whole} whole, {len(rest) - whole - none} in part, {none} left out"
        )
    return "\n".join([*lines, TUBE_CAVEAT] if has_fluid_tubes(packing.instance) else lines)
