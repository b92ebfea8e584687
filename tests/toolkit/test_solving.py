import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.methods import exact_methods


def test_auto_names_the_method_that_ran():
    assert sf.solve(tiny_instance(1)).method == "layered"
    assert sf.solve(sf.read("hard-e1.5-n0020-f2-007")).method == "colgen"


@pytest.mark.parametrize("nodes", [0, 200])
def test_auto_is_optimal_whether_or_not_the_explicit_model_finishes(monkeypatch, nodes):
    monkeypatch.setattr(exact_methods, "MOST_NODES", nodes)
    results = [(sf.solve(tiny_instance(seed)), optimum(tiny_instance(seed))) for seed in range(25)]
    for result, best in results:
        assert result.status == "optimal"
        assert float(result.value) == pytest.approx(best, rel=1e-6)
    assert ("layered" in {result.method for result, best in results if best}) == (nodes > 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "simplex"}, "unknown method 'simplex'"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"threads": 0}, "thread count"),
        ({"queue_limit": 3}, "method auto has no option 'queue_limit'"),
        ({"method": "colgen", "memory_limit": -1}, "memory limit"),
        ({"method": "lbf", "certificate": "proof"}, "only the methods auto and colgen"),
        ({"certificate": "no/such/folder/proof"}, "its folder does not exist"),
    ],
)
def test_bad_settings_are_named(keywords, message):
    with pytest.raises(sf.InputError, match=message):
        sf.solve(tiny_instance(1), **keywords)
