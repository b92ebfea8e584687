"""When, where and with which software a run was made."""

import os
import platform
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from semifluid.model.support.runtime import RELEASE

_ALWAYS = ("numpy", "numba", "pyscipopt")
_IF_IMPORTED = ("highspy", "pulp", "pyomo", "ortools", "gurobipy", "cplex", "xpress", "mosek", "mip", "cvxpy")
"""Solvers and modelling tools. Each is installed under the name by which it is imported."""


def now() -> str:
    """Return the time in UTC, as ISO 8601."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def provenance() -> dict[str, Any]:
    """Return the fields of a line that describe this process and its machine."""
    packages = [*_ALWAYS, *(name for name in _IF_IMPORTED if name in sys.modules)]
    versions = {"semifluid": RELEASE, "python": platform.python_version()}
    versions |= {name: version for name in packages if (version := _installed_version(name))}
    versions["scip"] = _scip_version()
    if "highspy" in versions:
        versions["highs"] = _highs_version()
    return {"versions": versions, **_machine()}


@cache
def _installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


@cache
def _scip_version() -> str:
    from pyscipopt import Model

    scip = Model(defaultPlugins=False)
    return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"


@cache
def _highs_version() -> str:
    from highspy import Highs

    return str(Highs().version())


@cache
def _machine() -> dict[str, Any]:
    return {
        "host": platform.node(),
        "cpu": _processor(),
        "cores": os.cpu_count(),
        "memory_gb": _memory_gb(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _processor() -> str:
    """Return the processor's model, or its architecture where the system does not tell that."""
    with suppress(OSError):
        if sys.platform == "linux":
            for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
                if line.startswith("model name"):
                    return " ".join(line.partition(":")[2].split())
        elif sys.platform == "darwin":
            asked = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            if model := subprocess.run(asked, capture_output=True, text=True).stdout.strip():
                return model
    return platform.processor() or platform.machine() or "unknown"


def _memory_gb() -> float | None:
    if sys.platform == "win32":
        return None
    try:
        return round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30, 1)
    except (OSError, ValueError):
        return None
