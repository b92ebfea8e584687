"""The steps of ``solve`` around its method: mixing layers before it, and tidying after it."""

from collections.abc import Sequence
from dataclasses import replace

from semifluid.loading.arranging.stowage import Work
from semifluid.loading.arranging.tidying import MOST_WORK, check_same_amounts, tidied
from semifluid.loading.mixing.shares_of_time import check_time_to_mix, leaving_time_to_mix
from semifluid.methods.frame import record_failure
from semifluid.methods.method import Method, Options, Start
from semifluid.methods.running import run_method
from semifluid.model import InputError, Instance, Outcome, Packing, Result, Run
from semifluid.model.packing import same_pieces
from semifluid.model.problem import Feature, Problem, lower

_TIDYING_SHARE, _TIDYING_SECONDS = 0.05, 1.0
"""The method ends this share of the time early, but at most so many seconds."""

_KEPT_BY_GROUPING = frozenset({Feature.CONSTRAINTS, Feature.WHOLE_TUBES})


class Mixing(Method):
    """Mixed layers for a method of whole tubes, which packs one grouping of the tubes after another."""

    def __init__(self, method: Method) -> None:
        super().__init__(method.name)
        self._method = method
        self.features = (method.features & _KEPT_BY_GROUPING) | {Feature.MIXED_LAYERS}
        self.proves_bound, self.certifies = True, method.certifies

    def require_support(self, problem: Problem) -> None:
        problem.require(self.features, "the search for mixed layers", "pack whole tubes without mixing them")

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        from semifluid.loading.mixing.mixed_packing import solve_mixed

        def solver(unmixed: Instance, part: Run, given: Packing | None) -> Result:
            return run_method(self._method, lower(unmixed), part, same_pieces(lower(unmixed), given), options)

        order = problem.instance.without_gaps
        return solve_mixed(solver, order, run, same_pieces(order, start.packing))

    def option_names(self, options: Options) -> Sequence[str]:
        return self._method.option_names(options)

    def wants_warm_start(self, options: Options) -> bool:
        return self._method.wants_warm_start(options)

    def _checked_values(self, options: Options) -> Options:
        if options.get("record_tree"):
            raise InputError("mixed layers are solved in several trees, so none can be recorded")
        if options.get("primal_heuristic") is not None:
            raise InputError(
                "a primal heuristic cannot be used with mixed layers, whose items are grouped anew"
            )
        return self._method.checked(options)

    def _compile(self, problem: Problem | None) -> None:
        self._method.prepare(problem)


def check_time(method: Method, problem: Problem, time_limit: float) -> None:
    """Refuse a time limit that the method could not keep."""
    if isinstance(method, Mixing):
        check_time_to_mix(problem.instance, time_limit)


def run_and_tidy(
    method: Method, problem: Problem, run: Run, given: Packing[Problem] | None, options: Options
) -> Result:
    """Return a verified result, as ``run_method`` does, with its packing tidied."""
    seconds = run.remaining - min(_TIDYING_SHARE * run.remaining, _TIDYING_SECONDS)
    shorter = run.part(seconds, run.node_limit)
    if isinstance(method, Mixing):
        shorter = leaving_time_to_mix(problem.instance, shorter)
    result = run_method(method, problem, shorter, given, options)
    if result.packing is None:
        return result
    try:
        packing = tidied(result.packing, Work.within(run, MOST_WORK), join_first=True)
        check_same_amounts(result.packing, packing)
    except Exception as error:
        failure = record_failure("tidy", error, "the packing is as the solver left it")
        return replace(result, failure=result.failure or failure)
    return replace(result, packing=packing)
