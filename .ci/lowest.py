"""Print the requirements of the package and its tests, each pinned to the lowest version that it allows."""

import re
import sys
import tomllib
from pathlib import Path


def lowest(project: dict) -> list[str]:
    extras = project["optional-dependencies"]
    pins, waiting = [], [*project["dependencies"], *extras["test"]]
    while waiting:
        requirement = waiting.pop(0)
        if own := re.fullmatch(rf"{project['name']}\[(.+)\]", requirement):
            waiting += [other for extra in own[1].split(",") for other in extras[extra.strip()]]
        elif stated := re.fullmatch(r"([^<>=!~;]+)>=([\w.]+)(,!=[\w.*]+)?", requirement):
            pins.append(f"{stated[1]}=={stated[2]}")
        elif not re.fullmatch(r"[\w-]+<[\w.]+;.+", requirement):  # That only caps one on some platform.
            sys.exit(f"pyproject.toml: write {requirement!r} as NAME>=VERSION")
    return pins


if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    print(*lowest(tomllib.loads(text)["project"]), sep="\n")
