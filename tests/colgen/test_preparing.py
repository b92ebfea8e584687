"""What is compiled before the clock starts is all that a run needs, and no more."""

import subprocess
import sys

PROGRAM = """
import sys, warnings
import semifluid as sf
from numba.core.dispatcher import Dispatcher
from semifluid.colgen.skeletons.annealing import anneal
from semifluid.methods.registry import METHODS
from semifluid.model.problem import lower

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("semifluid.")]
    things = [thing for module in modules for thing in vars(module).values()]
    return {thing: list(thing.signatures) for thing in things if isinstance(thing, Dispatcher)}

warnings.simplefilter("ignore")
rows = [{"length": 1500 + 700 * k, "diameter": 200 + 30 * k, "count": 70} for k in range(6)]
sources = "hard-e1.5-n0020-f2-007", "short-e1.5-n0010-f3-024", "mill-e1.5-n0040-f1-027"
for instance in *map(sf.read, sources), sf.read(rows, "40ft", whole=True):
    METHODS["auto"].prepare(lower(instance))
    before = signatures()
    sf.solve(instance, node_limit=210 if instance.whole else 12)
    sf.containers(instance, node_limit=3)
    print(signatures() == before, bool(anneal.signatures))
"""


def test_no_kernel_is_compiled_on_the_clock_and_few_items_need_no_local_search():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["True False", "True False", "True True", "True True"]
