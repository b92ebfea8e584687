import os
import subprocess
import sys

PARTS = """
from semifluid.model.support.compiling import kernel
@kernel(separate=True)
def large(x):
    if x < 0:
        raise ValueError("negative")
    return x + 1
@kernel
def middle(x):
    return 2 * large(x)
@kernel(separate=True)
def outer(x):
    return middle(x) + 1
@kernel
def other(x):
    return middle(x) + outer(x)
@kernel
def unrelated():
    return 0
"""
RAISING = """
try:
    outer(-1)
except ValueError as error:
    print(error)
"""


def test_a_cached_caller_finds_a_separate_kernel_whatever_process_compiled_it(tmp_path):
    (tmp_path / "parts.py").write_text(PARTS)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def printed(code):
        command = [sys.executable, "-B", "-c", f"from parts import *\n{code}"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout.split()

    copied = "any(line.startswith('define') and 'large' in line for line in code.splitlines())"
    first = f"print(outer(1))\n(code,) = outer.inspect_llvm().values()\nprint('large' in code, {copied})"
    assert printed(first) == ["5", "True", "False"]
    (file,) = tmp_path.rglob("parts.large.*.nbc")
    file.unlink()  # Compiled again after another kernel, it gets another serial number.
    assert printed("unrelated()\nprint(outer(2), len(outer.stats.cache_hits))") == ["7", "1"]
    assert printed(f"print(other(1), len(large.stats.cache_hits)){RAISING}") == ["9", "1", "negative"]
    assert printed("print(other(2), len(other.stats.cache_hits))") == ["13", "1"]
