"""``semifluid solve``."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import semifluid
from semifluid.instances import read_packing, read_result, result_to_dict, write
from semifluid.methods.registry import METHODS, method_for, names_where, takers_of
from semifluid.model import InputError, Instance, Packing, VerificationError
from semifluid.model.result import SUMMARY_ITEMS
from semifluid.model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from semifluid.model.support.outputs import (
    CERTIFICATE,
    LOADING_LIST,
    LOADING_SHEET,
    PLOT,
    RESULT,
    check_outputs,
)
from semifluid.plots.figures import plot_result, save_figure
from semifluid.plots.search_tree import tree_figure
from semifluid.solving import solve, verify

from .common import (
    Accept,
    Gap,
    Json,
    LoadingList,
    LoadingSheet,
    NodeLimit,
    Option,
    Plain,
    Plot,
    Quiet,
    Seed,
    Solver,
    Threads,
    TimeLimit,
    VariantName,
    check_documents,
    exit_if_failed,
    exit_if_interrupted,
    live_progress,
    parse_option,
    print_json,
    renewing,
    say,
    without_output,
    write_outputs,
)
from .source import reads_source

if TYPE_CHECKING:
    from semifluid.variants.base import BaseVariant


def _own_option(flag: str, metavar: str, text: str) -> Any:
    text = f"{', '.join(takers_of(flag))}: {text}"
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Options of some methods")


@reads_source
def command(
    instance: Instance,
    method: Annotated[
        str, typer.Option("--method", "-m", metavar="M", help=f"{', '.join(METHODS)} or module:function.")
    ] = "auto",
    variant: VariantName = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    gap: Gap = DEFAULT_GAP,
    node_limit: NodeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    start: Annotated[
        Path | None, typer.Option(metavar="RESULT.json", help="Start from this packing.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="RESULT.json", help="Write the result.")
    ] = None,
    plot: Plot = None,
    loading_list: LoadingList = None,
    loading_sheet: LoadingSheet = None,
    accept: Accept = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a proof of the bound.")
    ] = None,
    tidy: Annotated[
        bool, typer.Option("--tidy", help="Balance a fluid's packing, in few pieces. Whole tubes always are.")
    ] = False,
    all_items: Annotated[
        bool, typer.Option("--all-items", help=f"List every item, not only the first {SUMMARY_ITEMS}.")
    ] = False,
    solver: Solver = None,
    plain: Plain = False,
    as_json: Json = False,
    quiet: Quiet = False,
    tree: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the explored tree to a .png, .svg or .pdf file.")
    ] = None,
    option: Option = None,
    queue_limit: Annotated[
        int | None, _own_option("queue_limit", "N", "the most nodes in the queue.")
    ] = None,
    memory_limit: Annotated[int | None, _own_option("memory_limit", "MB", "the queue's memory.")] = None,
    discrepancy_limit: Annotated[
        int | None, _own_option("discrepancy_limit", "N", "the most discrepancies.")
    ] = None,
    max_variables: Annotated[int | None, _own_option("max_variables", "N", "the largest model.")] = None,
    ties: Annotated[str | None, _own_option("ties", "RULE", "which node goes first on equal bounds.")] = None,
    base: Annotated[
        str | None, _own_option("base", "M", "the heuristic whose pieces get new heights.")
    ] = None,
) -> None:
    """Pack an instance, and say how far from optimal the packing can be."""
    if all_items and as_json:
        raise InputError("--all-items is for the text, and has no effect with --json")
    judge = None if variant is None else _variant(variant, instance, tree, loading_list, loading_sheet)
    options = _method_options(
        method,
        judge,
        queue_limit=queue_limit,
        memory_limit=memory_limit,
        discrepancy_limit=discrepancy_limit,
        max_variables=max_variables,
        ties=ties,
        base=base,
        solver=solver,
        plain=plain or None,
    )
    for name, value in map(parse_option, option or ()):
        if options.setdefault(name, value) != value:
            raise InputError(f"the option {name} is given twice")
    if tree is not None:
        if not method_for(method).certifies:
            raise InputError(
                f"--tree is an option of --method {names_where('certifies', ' or ')}, not of {method}"
            )
        options["record_tree"] = True
    of_packing = (loading_list, LOADING_LIST), (plot, PLOT), (loading_sheet, LOADING_SHEET)
    check_outputs((output, RESULT), (certificate, CERTIFICATE), (tree, PLOT), *of_packing)
    accepted = check_documents(instance, accept, loading_list, loading_sheet)
    given = None if start is None else _feasible_start(instance, start, judge)
    # What a user's method prints must not mix with the result.
    with (
        renewing(certificate, CERTIFICATE),
        live_progress(method, quiet) as on_progress,
        redirect_stdout(sys.stderr),
    ):
        result = solve(
            instance,
            method,
            time_limit,
            gap,
            node_limit=node_limit,
            threads=threads,
            seed=seed,
            start=given,
            certificate=certificate,
            on_progress=on_progress,
            tidy=tidy or _must_be_balanced(instance, loading_list, loading_sheet),
            variant=judge,
            **options,
        )

    def show() -> None:
        if as_json:
            print_json(result_to_dict(result))
        else:
            say(result.summary(None if all_items else SUMMARY_ITEMS))

    if result.packing is None:
        for path, kind in of_packing:
            without_output(path, kind)
        loading_list = plot = loading_sheet = None
    write_outputs(
        (lambda: write(result, output)) if output else None,
        (lambda: semifluid.write_loading_list(result, loading_list, accepted)) if loading_list else None,
        show,
        (lambda: save_figure(plot_result(result), plot)) if plot else None,
        (lambda: semifluid.write_loading_sheet(result, loading_sheet, accepted)) if loading_sheet else None,
        (lambda: save_figure(tree_figure(result), tree)) if tree else None,
    )
    exit_if_failed(result.failure)
    exit_if_interrupted(result.status)


def _must_be_balanced(instance: Instance, *documents: Path | None) -> bool:
    """Say whether a document is asked for that a load which is off centre would not get."""
    return any(documents) and any(item.weight for item in instance.items)


def _variant(name: str, instance: Instance, *plain_outputs: Path | None) -> "BaseVariant":
    from semifluid.variants.judging import supported

    if any(plain_outputs):
        raise InputError("--tree, --loading-list and --loading-sheet are not for a variant")
    return supported(name, instance)


def _method_options(method: str, variant: "BaseVariant | None", **options: object) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    if variant is not None:  # Its method refuses what it does not have.
        return given
    for name in given:
        if name not in method_for(method).flags:
            takers = " or ".join(takers_of(name))
            raise InputError(f"--{name.replace('_', '-')} is an option of --method {takers}, not of {method}")
    return given


def _feasible_start(instance: Instance, path: Path, variant: "BaseVariant | None") -> Packing:
    is_plain = variant is None or read_result(path).get("variant") != variant.name
    packing = read_packing(path, instance, None if is_plain else variant)
    try:
        verify(instance, packing, variant=variant)
    except VerificationError as error:
        raise InputError(f"{path}: the start is not feasible: {error}") from None
    return packing
