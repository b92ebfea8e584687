import os
import subprocess
import sys

INNER = "from semifluid.model.support.compiling import kernel\n@kernel\ndef inner(x):\n    return x + {}\n"
OUTER = """
from inner import inner
from semifluid.model.support.compiling import ensure_compiled, kernel
@kernel(fastmath=True)
def outer(x):
    return 2 * inner(x)
for _ in range(2):
    ensure_compiled("the sample", [outer], lambda: print(outer(1)))
"""


def test_a_kernel_compiles_once_and_again_when_what_it_calls_changes(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    seen = []
    for addend in (1, None, 20):
        if addend:
            (tmp_path / "inner.py").write_text(INNER.format(addend))
        command = [sys.executable, "-B", "outer.py"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        seen.append((done.stdout, done.stderr.count("Compiling the sample")))
    assert seen == [("4\n", 1), ("4\n", 0), ("42\n", 1)]
