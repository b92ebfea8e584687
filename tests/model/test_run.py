import math
import signal

import pytest

from semifluid.model import InputError, Run


@pytest.mark.parametrize(
    "setting",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"gap": 2},
        {"node_limit": -1},
        {"threads": 0},
        {"seed": 0.5},
    ],
)
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(InputError):
        Run(**setting)


def test_the_reasons_to_stop():
    run = Run(node_limit=5)
    assert [run.stop_reason(nodes) for nodes in (None, 4, 5)] == [None, None, "node_limit"]
    assert Run(time_limit=0).stop_reason() == run.part(seconds=0).stop_reason() == "time_limit"
    assert run.part(seconds=1000).time_limit == run.time_limit
    run.part().interrupt()
    assert run.stop_reason() == "interrupted"


def test_progress_keeps_the_best_value_and_bound():
    seen = []
    run = Run(on_progress=seen.append)
    for value, bound in ((1, 9), (3, math.inf), (2, 5)):
        run.part().report(value, bound)
    assert [(progress.value, progress.bound) for progress in seen] == [(1, 9), (3, 9), (3, 5)]
    assert [value for _, value in run.history] == [1, 3]


def test_the_first_ctrl_c_asks_to_stop_and_the_second_raises():
    before, run = signal.signal(signal.SIGINT, signal.default_int_handler), Run()
    try:
        with run.catching_ctrl_c():
            signal.raise_signal(signal.SIGINT)
            assert run.stop_reason() == "interrupted"
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
