import highspy
import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.model import Run, volume_bound
from semifluid.model.formulations.relaxation import lp_bound
from semifluid.model.problem import lower


@pytest.mark.parametrize("options", [{}, {"tighten": False, "break_symmetry": False}])
def test_the_bound_is_the_lp_as_highs_solves_it(options, tmp_path):
    for seed in range(30):
        instance = tiny_instance(seed)
        sf.export(instance, tmp_path / "model.lp", **options)
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(tmp_path / "model.lp"))
        solver.setOptionValue("solve_relaxation", True)
        solver.run()
        found = lp_bound(lower(instance), Run(), **options)
        assert found.converged
        assert float(found.bound) == pytest.approx(solver.getObjectiveValue(), rel=1e-7)
        assert found.bound >= optimum(instance) * (1 - 1e-14)


def test_tightening_never_weakens_and_sometimes_helps():
    ratios = []
    for instance in filter(volume_bound, map(tiny_instance, range(30))):
        tight, plain = (lp_bound(lower(instance), Run(), tighten=on).bound for on in (True, False))
        assert tight <= volume_bound(instance) * (1 + 1e-9)
        ratios.append(tight / plain)
    assert min(ratios) < 0.99 and max(ratios) < 1 + 1e-9


def test_the_bound_holds_wherever_it_stops():
    instance, seen = sf.read("hard-e1.5-n0010-f2-000"), []
    whole = lp_bound(lower(instance), Run(on_progress=seen.append))
    assert whole.converged and len({step.bound for step in seen}) > 1
    assert min(step.bound for step in seen) >= whole.bound * (1 - 1e-7) > 0.67385806

    def stop(progress):
        if progress.bound < float("inf"):
            run.interrupt()

    run = Run(on_progress=stop)
    for stopped in lp_bound(lower(instance), run), lp_bound(lower(instance), Run(0)):
        assert not stopped.converged
        assert whole.bound * (1 - 1e-7) <= stopped.bound <= volume_bound(instance)
