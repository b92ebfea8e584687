"""``solve``: start a method, and turn its answer into a verified result."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .load_warnings import warn_of_loads
from .methods.failures import CallerError
from .methods.options import check_options, recorded_options
from .methods.registry import CERTIFYING, is_built_in, load_method
from .methods.user_functions import UserFunction
from .model import (
    InputError,
    Instance,
    Packing,
    Progress,
    Result,
    Run,
    SemifluidWarning,
    Status,
    VerificationError,
    verify,
)
from .model.mixing import can_mix
from .model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from .model.support.cores import usable_cores
from .model.support.errors import LostOutputWarning
from .model.support.files import PathLike, check_writable
from .plans.shares_of_time import check_time_to_mix
from .plans.single_load import plan_load

MOST_DEFAULT_THREADS = 4


def solve(
    instance: Instance,
    method: str | UserFunction = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: Packing | Result | None = None,
    certificate: PathLike | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    tidy: bool = False,
    **options: Any,
) -> Result:
    """Pack an instance. Ctrl-C ends the run with the best result so far.

    Args:
        instance: The instance.
        method: A name such as "colgen" or "lbf", "module:function", or a function from an instance to a
            packing, to a model of PySCIPOpt, highspy, PuLP or Pyomo, to the path of an .lp or .mps file, or
            to a ``Claim``. A model may come as (model, decode).
        time_limit: Seconds of wall time, compiling aside.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes to explore.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        start: A feasible packing to start from. The exact methods otherwise start from the heuristics.
        certificate: A file to write the proof of the bound to, for ``auto`` and ``colgen``.
        on_progress: Called now and then with a ``Progress``.
        tidy: Whether to ``tidy`` the packing of a fluid. Whole tubes are always tidied.
        options: Options of the method: the fields of ``semifluid.colgen.Settings`` for ``auto`` and
            ``colgen``, or such as ``solver`` and ``plain`` for a formulation.

    Returns:
        A verified packing that is never worse than ``start``, with a bound that holds however the run ended.

    Raises:
        InputError: A setting cannot be used, an explicit model is too large, or a user's function or
            plug-in raised.
        VerificationError: The start, or the packing of a user's function, is not feasible.

    >>> from semifluid import Container, Item
    >>> result = solve(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> result.value, result.status
    (Fraction(36, 1), 'optimal')
    """
    require_instance(instance)
    settings = (time_limit, gap, node_limit, thread_count(threads), seed, marking_errors(on_progress))
    Run(*settings)  # Bad settings are refused before anything is compiled.
    check_options(method, options)
    if instance.mixed and options.get("record_tree"):
        raise InputError("mixed layers are solved in several trees, so none can be recorded")
    if can_mix(instance):
        check_time_to_mix(instance, time_limit)
    recorded = recorded_options(method, options)
    given = None if start is None else _feasible(instance, start)
    if certificate is not None:
        if method not in CERTIFYING:
            raise InputError(f"only the methods {' and '.join(CERTIFYING)} write a certificate")
        check_writable(certificate)
    if instance.whole and is_built_in(method) and method not in CERTIFYING:
        instance.refuse(f"the method {method}", gaps=False)
    loaded = load_method(method, instance)
    if instance.constraints and is_built_in(method):
        load_method("colgen", instance)  # It fits heights to the constraints, and proves that there are none.
    if certificate is not None:
        from .colgen import Certificate

        options["certificate"] = Certificate(instance)
    run = Run(*settings)
    with run.catching_ctrl_c():
        try:
            result = plan_load(loaded, instance, run, given, options, tidy)
        except CallerError as error:
            raise error.__cause__ or error from None
        if certificate is not None:
            try:
                options["certificate"].write(certificate, gap)
            except InputError as error:
                warnings.warn(f"the certificate is lost: {error}", LostOutputWarning, stacklevel=2)
    status = Status.OPTIMAL if result.gap <= gap else result.status
    if run.interrupted and status not in (Status.OPTIMAL, Status.INFEASIBLE):
        status = Status.INTERRUPTED
    if status == Status.COMPLETE and (obstacle := result.stats.get("open_because")):
        warnings.warn(f"the gap stays open: {obstacle}", SemifluidWarning, stacklevel=2)
    warn_of_loads([result.packing])
    return replace(result, status=status, seconds=run.elapsed, settings=recorded)


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}: read a source with read()")


def thread_count(threads: int | None) -> int:
    """Return ``threads``, or by default the cores that this process may use, up to a few."""
    return min(usable_cores(), MOST_DEFAULT_THREADS) if threads is None else threads


def marking_errors(on_progress: Callable[[Progress], None] | None) -> Callable[[Progress], None] | None:
    def call(progress: Progress) -> None:
        try:
            assert on_progress is not None
            on_progress(progress)
        except Exception as error:
            raise CallerError from error

    return None if on_progress is None else call


def _feasible(instance: Instance, start: Packing | Result) -> Packing:
    packing = start.packing if isinstance(start, Result) else start
    if packing is None:
        raise InputError("the start is a result without a packing")
    try:
        verify(instance, packing)
    except VerificationError as error:
        raise VerificationError(f"the start is not feasible: {error}") from None
    return Packing(instance, packing.pieces)
