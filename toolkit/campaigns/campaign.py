"""``bench``: every method on every instance, doing only what the results file lacks."""

import hashlib
import math
import os
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from semifluid.methods.user_functions import UserFunction
from semifluid.model import InputError, Instance, Run
from semifluid.model.repairing import DEFAULT_TOLERANCE, checked_tolerance
from semifluid.model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike, check_writable
from semifluid.model.support.outputs import make_folder
from semifluid.sources import Sources, check_reading, read_all
from semifluid.variants.base import BaseVariant
from semifluid.variants.registry import GivenVariant, variant_for

from .bound_runs import BoundTask, PackedBound
from .dask_executor import run_on_dask
from .effects import check_effects, check_placeholders, check_runs, check_tolerance
from .entrants import Entrant, OptionsByMethod, entrants_of, listed, pack_commands
from .line_format import RunKey, RunRecord
from .local_executor import run_locally
from .results_file import ResultsFile, fingerprint, store_instance
from .shipping import pack_variant, variant_code
from .tally import Campaign, Tally
from .tasks import Task, default_grace

MOST_SEEDS = 10_000
"""More is likely a seed that was given as the number of seeds."""


def bench(
    sources: Sources,
    methods: str | UserFunction | Iterable[str | UserFunction],
    results: PathLike,
    *,
    bounds: str | UserFunction | Iterable[str | UserFunction] = (),
    variant: GivenVariant | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    node_limit: int | Callable[[Instance, str], int | None] | None = None,
    threads: int = 1,
    seed: int = 0,
    seeds: int = 1,
    options: OptionsByMethod = None,
    solver: str | None = None,
    plain: bool = False,
    command: str | Iterable[str] = (),
    decoder: str | Iterable[str] = (),
    label: str | Iterable[str] = (),
    tolerance: float | None = None,
    container: Any = None,
    jobs: int | None = None,
    scheduler: Any = None,
    certificates: PathLike | None = None,
    grace: float | None = None,
    retry_failed: bool = False,
    on_progress: Callable[[Campaign], None] | None = None,
    **reading: Any,
) -> Campaign:
    """Run each method and bound on each instance in worker processes, and append a line per run to a file.

    A run that the file holds already, with the same data, variant, method, settings and release, is skipped.

    Args:
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        methods: One or more methods, as for ``solve``. With a ``command`` or ``bounds`` there may be none.
        results: The file of JSON lines.
        bounds: One or more bounds, ours or a user's, as for ``bounds``.
        variant: "bridging", "turning" or a ``Variant``. A run whose packing it rejects is ``invalid``.
        time_limit: Seconds for each run.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes, or a function of the instance and the method's name that gives them.
        threads: Threads for each run.
        seed: The seed of any random choice.
        seeds: How often each run is repeated, with the seeds from ``seed`` on.
        options: The options of every method and bound, as JSON values or functions. Or a list with those of
            each method, command and bound, or a function of the method's name that gives them.
        solver: "scip" or "highs", for every formulation.
        plain: Whether every formulation is solved with its solver's own settings and no start.
        command: One or more other programs to run, each such as "prog {instance} {output}". No shell is used.
            One with {model.lp} or {model.mps} writes a model, which is then solved.
        decoder: For each command that writes a model, a program that turns its solution into a packing,
            such as "prog {instance} {solution} {output}".
        label: What the lines call each method, then each command and then each bound, in place of its name.
        tolerance: The tolerance of ``repair`` for the packings of a command: 1e-5 unless given.
        container: The container for files that need one, as in ``read``.
        jobs: The number of local processes, 1 unless given.
        scheduler: A Dask address, cluster or client to run on instead.
        certificates: A folder for the certificates of ``auto`` and ``colgen``.
        grace: Seconds after its time limit at which a run is hung: by default 5 and a tenth of the limit.
        retry_failed: Whether to repeat runs that failed.
        on_progress: Called with the campaign's state after each run.
        reading: Other keywords of ``read`` for the sources, such as ``unit``, ``payload`` or ``whole``.

    Returns:
        The counts of runs by status. A run that fails is recorded, and raises nothing.

    Raises:
        InputError: A source, method, option or setting cannot be used, a file cannot be written, or another
            campaign is writing to the results. A setting for models is refused after the runs, if only
            they can show that no function returns one.
    """
    check_reading("bench", reading)
    Run(time_limit, gap, None, threads, seed)
    _check_execution(jobs, scheduler, certificates)
    grace = _checked_grace(grace, time_limit)
    if isinstance(seeds, bool) or not (isinstance(seeds, Integral) and 1 <= seeds <= MOST_SEEDS):
        raise InputError(f"the number of seeds must be a whole number from 1 to {MOST_SEEDS}, not {seeds!r}")
    methods, bounds = listed(methods), listed(bounds)
    judge = _checked_variant(variant, [*listed(command), *bounds])
    commands = pack_commands(listed(command), listed(decoder), here=scheduler is None)
    for_models = ({} if solver is None else {"solver": solver}) | ({"plain": plain} if plain else {})
    entrants = entrants_of(methods, commands, bounds, listed(label), options, for_models, judge)
    check_effects(entrants, node_limit, threads, certificates)
    check_tolerance(commands, tolerance)

    limit = float(time_limit) if time_limit < math.inf else None
    common = {"time_limit": limit, "gap": float(gap), "threads": int(threads)}
    repairing = float(checked_tolerance(DEFAULT_TOLERANCE if tolerance is None else tolerance))
    folder = None if certificates is None else _seen_from(certificates, results)
    settings = [common | _settings_of(entrant, folder, repairing) for entrant in entrants]
    instances = read_all(sources, container=container, **reading)
    tasks = _tasks(instances, entrants, settings, node_limit, range(int(seed), int(seed + seeds)), grace)
    check_placeholders(tasks.values())
    if judge is not None:
        tasks = _under(judge, tasks.values(), certificates is not None)

    with ResultsFile(results) as file:
        done = _done_before(file, tasks, retry_failed)
        for instance in {key[:2]: task.instance for key, task in tasks.items()}.values():
            store_instance(results, instance)
        missing = [task for key, task in tasks.items() if key not in done]
        if certificates is not None:
            missing = _with_certificates(missing, Path(certificates))
        tally = Tally(file, len(tasks), done.values(), on_progress)
        if missing:
            _execute(missing, jobs, scheduler, tally)
    if not tally.state.missing:
        check_runs([*methods, *commands, *bounds], entrants, tally.runs)
    return tally.state


def _tasks(
    instances: Iterable[Instance],
    entrants: list[Entrant],
    settings: list[dict[str, Any]],
    node_limit: Any,
    seeds: range,
    grace: float,
) -> dict[RunKey, Task]:
    """Return a task for each instance, entrant and seed. ``settings`` has those of each entrant."""
    takers = Counter(name for entrant in entrants for name in entrant.options if name in SOLVER_OPTIONS)
    tasks = {}
    for instance in instances:
        digest = fingerprint(instance)
        for entrant, own in zip(entrants, settings, strict=True):
            if entrant.method.command is not None:
                entrant.method.command.check_name(instance.name)
            nodes = _nodes_for(node_limit, instance, entrant.method.name)
            kind = BoundTask if isinstance(entrant.method, PackedBound) else Task
            for seed in seeds:
                task = kind(
                    instance,
                    digest,
                    entrant.method,
                    own | {"seed": seed, "node_limit": nodes},
                    grace,
                    label=entrant.label,
                    plug_ins=entrant.plug_ins,
                    timed=True,
                    shared=frozenset(name for name in entrant.options if takers[name] > 1),
                )
                tasks[task.key] = task
    if not tasks:
        raise InputError("no instance is given")
    return tasks


def _checked_variant(given: GivenVariant | None, others: list[Any]) -> BaseVariant | None:
    variant = None if given is None else variant_for(given)
    if variant is not None and others:
        raise InputError(
            f"a campaign of the variant {variant.name} has only methods, and no commands or bounds"
        )
    return variant


def _under(variant: BaseVariant, tasks: Iterable[Task], certifying: bool) -> dict[RunKey, Task]:
    """Return the tasks as runs of a variant, which is part of their settings and so of their keys."""
    functions, settings = pack_variant(variant), {"variant": variant.name}
    if code := variant_code(variant):
        settings["variant_code"] = code
    judged = {}
    for task in tasks:
        variant.require_support(task.instance)
        if certifying:
            variant.new_certificate(task.instance)
        own = replace(task, settings={**task.settings, **settings}, plug_ins={**task.plug_ins, **functions})
        judged[own.key] = own
    return judged


def _done_before(file: ResultsFile, tasks: dict[RunKey, Task], retry_failed: bool) -> dict[RunKey, RunRecord]:
    done = {key: run for key, run in file.recorded.items() if key in tasks and not run.lost_certificate}
    return {key: run for key, run in done.items() if not (retry_failed and run.failed)}


def _settings_of(entrant: Entrant, certificates: str | None, tolerance: float) -> dict[str, Any]:
    """Return the settings that a line has only for some methods."""
    method, command = entrant.method, entrant.method.command
    settings: dict[str, Any] = {}
    if entrant.options:
        settings["options"] = entrant.options
    if entrant.code is not None:
        settings["code"] = entrant.code
    if certificates is not None and method.certifies:
        settings["certificates"] = certificates
    if command is not None and not command.writes_model:
        settings["tolerance"] = tolerance
    if command is not None and command.decoder is not None:
        settings["decoder"] = shlex.join(command.decoder.words)
    if entrant.label is not None:
        settings["method"] = method.name
    return settings


def _nodes_for(node_limit: Any, instance: Instance, method: str) -> int | None:
    nodes = node_limit(instance, method) if callable(node_limit) else node_limit
    Run(node_limit=nodes)
    return None if nodes is None else int(nodes)


def _execute(tasks: list[Task], jobs: int | None, scheduler: Any, tally: Tally) -> None:
    if scheduler is None:
        run_locally(tasks, jobs or 1, tally.finish)
    else:
        run_on_dask(tasks, scheduler, tally.finish)


def _seen_from(folder: PathLike, results: PathLike) -> str:
    """Return a folder's path from that of the results file, or its whole path if it is on another drive."""
    try:
        return os.path.relpath(os.path.realpath(folder), os.path.dirname(os.path.realpath(results)))
    except ValueError:
        return os.path.realpath(folder)


def _checked_grace(grace: float | None, time_limit: float) -> float:
    if grace is None:
        return default_grace(time_limit)
    if not (isinstance(grace, Real) and grace > 0):
        raise InputError(f"the grace must be a positive number of seconds, not {grace!r}")
    if time_limit == math.inf:
        raise InputError(f"{option_text('grace')} has no effect without a time limit", option="grace")
    return grace


def _check_execution(jobs: int | None, scheduler: Any, certificates: object) -> None:
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"the number of jobs must be a whole number of 1 or more, not {jobs!r}")
    if scheduler is not None and jobs is not None:
        raise InputError("give jobs or a scheduler, not both: a cluster runs one job on each of its threads")
    if scheduler is not None and certificates is not None:
        raise InputError("certificates are written by local jobs only, not with a scheduler")


def _with_certificates(tasks: list[Task], folder: Path) -> list[Task]:
    """Name each certificate after its instance. Where that name is taken, add a digest of the run."""
    make_folder(folder)
    try:
        taken = {name.lower() for name in os.listdir(folder)}
    except OSError as error:
        raise InputError(f"{folder}: cannot write certificates here: {error.strerror or error}") from None
    check_writable(folder / "certificate")
    named = []
    for task in tasks:
        if task.method.certifies:
            stem = re.sub(r"[^A-Za-z0-9._-]", "_", task.instance.name).lstrip(".-")[:100] or "instance"
            digest = repr(task.key)
            name = f"{stem}.cert"
            while name.lower() in taken:
                digest = hashlib.sha256(digest.encode()).hexdigest()
                name = f"{stem}-{digest[:8]}.cert"
            taken.add(name.lower())
            task = replace(task, certificate=str(folder.absolute() / name))
        named.append(task)
    return named
