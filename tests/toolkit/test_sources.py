import pytest

import semifluid as sf
from semifluid.cli.app import main
from semifluid.sources import read_all

NAME = "hard-e1.5-n0005-f2-000"
SOURCES = [NAME, NAME[:-3] + "00[0]", sf.read(NAME)]


@pytest.mark.parametrize("source", SOURCES, ids=["name", "pattern", "instance"])
@pytest.mark.parametrize(
    "options", [{"container": "2x1x3"}, {"unit": "m"}, {"container": "20ft", "unit": "m", "headroom": "5cm"}]
)
def test_options_apply_as_in_read(source, options):
    (instance,) = read_all(source, **options)
    expected = sf.read(NAME, **options)
    assert (instance, instance.unit) == (expected, expected.unit) != (sf.read(NAME), None)


def test_an_option_that_cannot_apply_is_not_passed_over():
    with pytest.raises(sf.InputError, match=rf"{NAME}: count=\.\.\. is for item lists"):
        list(read_all(NAME, count=3))
    for option in ({"sheet": "Order"}, {"encoding": "cp1250"}, {"columns": {"length": "Cut"}}):
        with pytest.warns(sf.SemifluidWarning, match="is for files, and is not used"):
            list(read_all(NAME, **option))


def test_bench_packs_the_container_that_is_given(tmp_path):
    results = tmp_path / "r.jsonl"
    assert main(["bench", NAME, "--container", "2x1x3", "--method", "lbf", "--results", str(results)]) == 0
    (line,) = sf.read_results(results)
    expected = sf.solve(sf.read(NAME, "2x1x3"), "lbf").value
    assert line["value"] == pytest.approx(float(expected))
    assert expected > sf.solve(sf.read(NAME), "lbf").value
