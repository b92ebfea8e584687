"""Finding the files that a user's function or command is made of, without running any of them."""

import ast
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from semifluid.instances.decoding import warn
from semifluid.model.support.user_code import is_installed

from .masking import split_words

SourceFiles = dict[str, tuple[str, bytes]]
"""From a module's name to its file's path and content."""

_PYTHON = re.compile(r"(?:python|pypy|py)[\d.]*[tw]?(?:\.exe)?", re.IGNORECASE)
_CODE_FLAG = re.compile(r"-[bBdEiIOPqsSuv]*([mc])(.*)", re.DOTALL)
"""Python's -m or -c, which other flags may precede and its argument may follow in the same word."""

_WHERE_IS = """
import importlib.util, sys
spec = importlib.util.find_spec(sys.argv[1])
place = next(iter(spec.submodule_search_locations or [spec.origin]))
sys.stdout.buffer.write(place.encode(sys.getfilesystemencoding(), "surrogateescape"))
"""
_ASKING_SECONDS = 30

_SHELL_SUFFIXES = (".sh", ".bash", ".zsh", ".bat", ".cmd", ".ps1")
_CODE_SUFFIXES = (*_SHELL_SUFFIXES, ".py", ".jar", ".jl", ".r", ".js", ".pl", ".rb", ".m", ".exe")
_SYSTEM_FOLDERS = ("/bin/", "/sbin/", "/usr/bin/", "/usr/sbin/")
_NOT_ON_DISK = ("/dev/", "/proc/", "/sys/")
_WRITTEN = re.compile(r"""(?:>|\b(?:tee|touch)\s+(?:-\w+\s+)*)\s*("[^"\n]*"|'[^'\n]*'|[^\s;|&<>()]+)""")
_VARIABLE_FOLDER = re.compile(r"""^.*(?:\$\w+|[)}`])/|^%~dp0""")
"""What stands before a file's name in such as "$HERE/prog" or "$(dirname "$0")/prog"."""

_MOST_SCRIPT_BYTES = 2**20


def files_of_command(words: Sequence[str]) -> list[str]:
    """Return the programs and files that a command names, and those that its scripts name or import."""
    files: dict[str, None] = {}
    waiting = list(_named_by(words, Path.cwd()))
    while waiting:
        file = os.path.realpath(waiting.pop(0))
        if file not in files and not file.startswith(_NOT_ON_DISK):
            files[file] = None
            waiting += _named_in_script(Path(file))
    return list(files)


def _named_by(words: Sequence[str], folder: Path) -> Iterator[str]:
    """Yield the files in a command's words. A script's own ``folder`` is searched as well as the current."""
    for at, word in enumerate(words):
        for name in dict.fromkeys((word, word.partition("=")[2], *word.split(os.pathsep))):
            yield from _files_called(name, folder)
        if program := shutil.which(word):
            yield program
        if _PYTHON.fullmatch(os.path.basename(word)):
            yield from _run_by_python(word, words[at + 1 :])
        if " " in word and not os.path.exists(word) and split_words(word) != [word]:  # as after sh -c
            yield from _named_in_shell_text(word, folder)


def _files_called(name: str, folder: Path) -> list[str]:
    name = os.path.expanduser(name)
    places = [name, os.path.expandvars(name), os.path.join(folder, _VARIABLE_FOLDER.sub("", name))]
    return list(filter(os.path.isfile, places))


def _named_in_script(file: Path) -> list[str]:
    """Return the files that a user's script names. Any other file names none."""
    if is_installed(str(file)) or str(file).startswith(_SYSTEM_FOLDERS):
        return []
    try:
        with file.open("rb") as opened:
            source = opened.read(_MOST_SCRIPT_BYTES)
    except OSError:  # The program cannot read it either, and will say so.
        return []
    interpreter = source.partition(b"\n")[0] if source.startswith(b"#!") else b""
    if file.suffix == ".py" or b"python" in interpreter:
        return [*_imported(source, file.parent), *_programs_in_python(source, file.parent)]
    if interpreter or file.suffix.lower() in _SHELL_SUFFIXES:
        return list(_named_in_shell_text(os.fsdecode(source), file.parent))
    return []


def _named_in_shell_text(text: str, folder: Path) -> Iterator[str]:
    """Yield the files that lines of shell name. What they write, such as a log, is no code."""
    written = {
        os.path.realpath(file)
        for target in _WRITTEN.findall(text)
        for file in _files_called(target.strip("'\""), folder)
    }
    for line in text.replace("\\\n", " ").splitlines():
        if not line.lstrip().startswith("#"):
            words = split_words(re.sub(r"[;|&<>]|\$\(|`|\)(?![\"/])", " ", line))
            yield from (file for file in _named_by(words, folder) if os.path.realpath(file) not in written)


def _programs_in_python(source: bytes, folder: Path) -> Iterator[str]:
    """Yield the programs and scripts whose names are in a source's strings. Other files may be its output."""
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            for name in dict.fromkeys((node.value, *node.value.split())):
                for file in _files_called(name.replace("\0", ""), folder):
                    if file.lower().endswith(_CODE_SUFFIXES) or shutil.which(os.path.abspath(file)):
                        yield file


def sources_of_module(module: str) -> SourceFiles:
    """Return an imported module that is not installed, and all that it imports from the same folder tree."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if module == "__main__" or not file or not file.endswith(".py") or is_installed(file):
        return {}
    path = Path(file).absolute()
    root = path.parents[min(len(path.parents) - 1, module.count(".") + _is_package(path))]
    return sources_under(root, [module], {module: path})


def sources_under(root: Path, modules: Iterable[str], places: dict[str, Path] | None = None) -> SourceFiles:
    """Return those of the modules that lie in a folder, and all that they import from there.

    ``places`` has the file of each module that is not where its name says.
    """
    sources: SourceFiles = {}
    waiting, tried = list(modules), {""}
    while waiting:
        name = waiting.pop()
        if name in tried:
            continue
        tried.add(name)
        base = root.joinpath(*name.split("."))
        parent = name.rpartition(".")[0]
        usual = [base / "__init__.py", base.with_suffix(".py")]
        path = next(filter(Path.is_file, [places[name]] if places and name in places else usual), None)
        if path is not None and not is_installed(str(path)):
            sources[name] = (str(path), path.read_bytes())
            waiting += [parent, *imports(sources[name][1], name if _is_package(path) else parent)]
        elif any(other.startswith(f"{name}.") for other in sources):  # a package without __init__.py
            sources[name] = (str(base / "__init__.py"), b"")
            waiting.append(parent)
    return sources


def imports(source: bytes, package: str = "") -> Iterator[str]:
    """Yield each name that a source imports and that may be a module."""
    try:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names if alias.name != "*"))
    except (SyntaxError, ValueError, ImportError):
        return  # The run reports it, should that module ever be imported.


def _is_package(path: Path) -> bool:
    return path.name == "__init__.py"


def _run_by_python(python: str, arguments: Sequence[str]) -> Iterator[str]:
    """Yield the files behind -m or -c, if either comes before the name of a script."""
    rest = iter(arguments)
    for word in rest:
        if match := _CODE_FLAG.fullmatch(word):
            text = match[2] or next(rest, "")
            if match[1] == "m":
                yield from _files_of_module(python, text)
            else:
                yield from _imported(os.fsencode(text), Path.cwd())
        if match or not word.startswith("-"):
            return
        if word in ("-W", "-X"):
            next(rest, "")


def _files_of_module(python: str, module: str) -> Iterator[str]:
    """Yield the user's module with its imports, or all the code of an installed package."""
    if not all(part.isidentifier() for part in module.split(".")):
        return  # Python refuses it, or a placeholder is still to be filled in.
    names = [f"{module}.__main__", module]
    if own := [file for root in _search_path(Path.cwd()) for file in _files_under(root, names)]:
        yield from own
    elif (place := _place_of(python, module.partition(".")[0])) is None:
        warn(f"the source of the module {module} is not found, so an edit of it will not repeat its runs")
    elif not is_installed(str(place)):
        yield from _files_under(place.parent, names)
    elif place.is_dir():
        yield from (str(file) for file in place.rglob("*") if file.suffix in (".py", ".so", ".pyd"))
    else:
        yield str(place)


def _imported(source: bytes, folder: Path) -> Iterator[str]:
    for root in _search_path(folder):
        yield from _files_under(root, list(imports(source)))


def _files_under(root: Path, modules: Sequence[str]) -> list[str]:
    try:
        return [path for path, _ in sources_under(root, modules).values()]
    except OSError:  # The program cannot read it either, and will say so.
        return []


def _search_path(first: Path) -> list[Path]:
    others = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return [first, *(Path(folder).absolute() for folder in others if folder)]


def _place_of(python: str, package: str) -> Path | None:
    """Ask an interpreter where it has a top-level module or package. That imports nothing of it."""
    try:
        answer = subprocess.run(
            [python, "-c", _WHERE_IS, package],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_ASKING_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    place = os.fsdecode(answer.stdout)
    return Path(place) if answer.returncode == 0 and os.path.exists(place) else None
