"""The heuristics as methods: the paper's rules and searches, and ``fit``."""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from semifluid.heuristics.methods import NAMES, prepare_heuristic, run_heuristic
from semifluid.heuristics.options import QUICK, HeuristicOptions, option_names
from semifluid.model import InputError, Outcome, Packing, Run, SemifluidWarning, Status, VerificationError
from semifluid.model.packing import same_pieces
from semifluid.model.problem import RESTRICTIONS, Problem
from semifluid.model.run import deadline

from .method import Method, Options, Start
from .starts import fitted
from .user_functions import UserMethod, names_function

_FLAGS = ("queue_limit", "memory_limit", "ties", "discrepancy_limit")

_SHARE_TO_FIT, _MOST_TO_FIT = 0.1, 2.0
"""The base of ``fit`` leaves this share of the time for the heights, up to so many seconds."""


class ShapeHeuristic(Method):
    """It knows only shapes, so it packs without the restrictions. Then its forest gets new heights."""

    features = RESTRICTIONS

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        if not problem.is_constrained:
            return self.pack(problem, run, start.packing, options)
        outcome = self.pack(problem.unconstrained, run.muted(), None, options)
        packing = fitted(problem, run, outcome.packing)
        if packing is None and start.packing is None:
            message = f"no heights for the pieces of {self.name} meet the constraints: use the method colgen"
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        return replace(outcome, packing=packing)

    @abstractmethod
    def pack(self, problem: Problem, run: Run, start: Packing[Problem] | None, options: Options) -> Outcome:
        """Pack a problem that has no restrictions."""


class PaperHeuristic(ShapeHeuristic):
    """One of the paper's five rules, its local ascent, or one of its tree searches."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.is_quick = name in QUICK
        self.flags = tuple(flag for flag in _FLAGS if flag in option_names(name))

    def pack(self, problem: Problem, run: Run, start: Packing[Problem] | None, options: Options) -> Outcome:
        return run_heuristic(problem, run, start, HeuristicOptions(self.name, **options))

    def option_names(self, options: Options) -> Sequence[str]:
        return option_names(self.name)

    def heeded_limits(self, options: Options) -> set[str]:
        heeded = {"time_limit"} if self.is_quick else {"time_limit", "node_limit"}
        return heeded | {"seed"} if options.get("ties") == "random" else heeded

    def _checked_values(self, options: Options) -> Options:
        HeuristicOptions(self.name, **options)
        return options

    def _compile(self, problem: Problem | None) -> None:
        prepare_heuristic(self.name)


class BestHeights(ShapeHeuristic):
    """``fit``: the packing of the heuristic ``base`` and the start get new heights, and the best wins.

    Its other options are those of the base.
    """

    flags = ("base",)
    is_quick = True

    def pack(self, problem: Problem, run: Run, start: Packing[Problem] | None, options: Options) -> Outcome:
        base, for_base = _base_of(options)
        seconds = run.remaining - min(_SHARE_TO_FIT * run.remaining, _MOST_TO_FIT)
        part = run.part(seconds, run.node_limit).leaving_time_for(len(problem.items))
        try:
            outcome = base.solve(problem, part, Start(start), for_base)
        except VerificationError as error:
            if base.is_ours:
                raise
            raise InputError(f"the base {error}") from None  # It is no failure of ours, to be passed over.
        if outcome.packing is None:
            raise InputError(f"the base {base.name} gave no packing to fit heights to")
        return replace(outcome, packing=same_pieces(problem, outcome.packing), bound=None, claim=None)

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        outcome = super().solve(problem, run, start, options)
        if (first := same_pieces(problem, outcome.packing)) is None:
            return outcome
        given = [first] if start.packing is None or start.packing == first else [first, start.packing]
        best, status = max(given, key=lambda packing: packing.value), outcome.status
        for packing in given:
            is_over = run.interrupted or run.elapsed > deadline(run.time_limit)
            better = None if is_over else fitted(problem, run, packing)
            if better is not None and better.value > best.value:
                best = better
                run.report(float(best.value), nodes=outcome.nodes)
            elif status is Status.COMPLETE:
                status = run.stop_reason() or status
        stats = {**outcome.stats, "base_value": float(first.value)}
        return replace(outcome, packing=best, status=status, stats=stats)

    def option_names(self, options: Options) -> Sequence[str]:
        base, for_base = _base_of(options)
        return ("base", *base.option_names(for_base))

    def heeded_limits(self, options: Options) -> set[str]:
        base, for_base = _base_of(options)
        return {"time_limit", *base.heeded_limits(for_base)}

    def prepare_options(self, problem: Problem, options: Options) -> None:
        _base_of(options)[0].prepare(problem)

    def _checked_values(self, options: Options) -> Options:
        base, for_base = _base_of(options)
        base.checked(for_base)
        return options

    def _compile(self, problem: Problem | None) -> None:
        import semifluid.colgen.packings.fitting  # noqa: F401

        for name in NAMES:
            prepare_heuristic(name)


def _base_of(options: Options) -> tuple[Method, Options]:
    for_base = dict(options)
    base = for_base.pop("base", "ascent")
    if names_function(base):
        return UserMethod(base), for_base
    if base not in NAMES:
        raise InputError(f"unknown base {base!r}: choose from {', '.join(NAMES)} or module:function")
    return PaperHeuristic(base), for_base
