"""What the tests of campaigns share: a user's module of methods, and ways to watch a running bench."""

import json
import secrets
import subprocess
import sys
import time

import psutil

METHODS = """
import ctypes, os, signal, time
import semifluid as sf
from {name}_parts import floor_piece

def floor(instance):
    print("chatter on standard output")
    return sf.Packing(instance, [floor_piece(instance)])

def slow(instance):
    time.sleep(0.1)
    return sf.Packing(instance, [floor_piece(instance)])

def moody(instance):
    seed = int(instance.name[-3:])
    if seed == 1:
        return 1 / 0
    if seed == 2:
        os._exit(7)
    if seed == 3:
        stuck(instance)
    if seed == 4:
        return sf.Packing(instance, [sf.Piece(0, 0, "1/2", "1/1000")])
    if seed == 5:
        os.kill(os.getpid(), signal.SIGKILL)
    return sf.Packing(instance, [floor_piece(instance)])

def stuck(instance):
    open("stuck", "w").close()
    ctypes.PyDLL(None).sleep(600)  # keeps the GIL

def interrupted(instance):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.01)
    return sf.Packing(instance)
"""
PARTS = """
import semifluid as sf

def floor_piece(instance):
    return sf.Piece(0, 0, 0, min(instance.heights[0], instance.container.height))
"""
MOODS = ["complete", "error", "crashed", "hung", "invalid", "crashed", "complete"]


def write_methods(folder):
    """Write the module, and one that it imports, under a name that no other test has imported."""
    name = f"rules_{secrets.token_hex(4)}"
    (folder / f"{name}.py").write_text(METHODS.format(name=name))
    (folder / f"{name}_parts.py").write_text(PARTS)
    return name


def names(count):
    return [f"hard-e1.5-n0005-f2-{seed:03}" for seed in range(count)]


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def count_lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def start(*arguments, cwd):
    """Start the program as its script does: without the current folder on the path."""
    main = "import sys; from semifluid.cli.app import main; sys.exit(main())"
    command = [sys.executable, "-P", "-c", main, *map(str, arguments)]
    return subprocess.Popen(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
