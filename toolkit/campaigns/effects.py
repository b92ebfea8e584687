"""Refusing the settings of a campaign that would be recorded in its lines, but have no effect."""

from collections.abc import Collection, Iterable, Sequence

from semifluid.methods.registry import names_where
from semifluid.methods.user_functions import options_only_for_models
from semifluid.model import InputError
from semifluid.model.support.errors import option_text

from .entrants import Entrant
from .line_format import RunRecord
from .shipping import PackedMethod
from .tasks import Task


def check_effects(entrants: list[Entrant], node_limit: object, threads: int, certificates: object) -> None:
    """Refuse a setting that no method of the campaign can act on."""
    given = {"node_limit": node_limit is not None, "threads": threads != 1}
    for name, is_given in given.items():
        if is_given and not any(one.method.may_heed(name, one.options) for one in entrants):
            raise InputError(f"{option_text(name)} has no effect on any of these methods", option=name)
    if certificates is not None and not any(entrant.method.certifies for entrant in entrants):
        raise InputError(f"only the methods {names_where('certifies', ' and ')} write certificates")


def check_tolerance(commands: Iterable[PackedMethod], tolerance: float | None) -> None:
    if tolerance is not None and all(command.uses_solver for command in commands):
        raise InputError("a tolerance is for the packings of a command: those of a method must be exact")


def check_placeholders(tasks: Iterable[Task]) -> None:
    """A model's solver takes the node limit and the seed, so only a program that packs can miss them."""
    for task in tasks:
        command = task.method.command
        if command is None or command.writes_model:
            continue
        for name, default in ("node_limit", None), ("seed", 0):
            if task.settings[name] != default and name not in command.placeholders:
                raise InputError(
                    f"the {name.replace('_', ' ')} cannot reach the command {task.method.name!r}",
                    remedy=f"put {{{name}}} in it, or run it in a campaign of its own",
                )


def check_runs(given: Sequence[object], entrants: Sequence[Entrant], runs: Collection[RunRecord]) -> None:
    """Refuse what only a model could take, if the runs show that no function returned one.

    ``given`` has what each entrant was made of.
    """
    if any(run.failed or run.reached is None for run in runs):
        return
    functions = {one.label or one.method.name for one in entrants if one.method.uses_solver}
    unused = []
    # A function's run is reached by the gap only if we solved its model.
    if not any(run.method in functions and "gap" in (run.reached or ()) for run in runs):
        unused = options_only_for_models(zip(given, (one.options for one in entrants), strict=True))
    is_limited = any(run.settings.get("node_limit") is not None for run in runs)
    if is_limited and not any(run.nodes or "node_limit" in (run.reached or ()) for run in runs):
        unused.append("node_limit")
    if unused:
        raise InputError(
            f"{option_text(unused[0])} had no effect, as no function returned a model to solve",
            remedy="leave it out. The runs are kept in the results",
            option=unused[0],
        )
