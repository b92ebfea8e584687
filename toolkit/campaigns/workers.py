"""A long-lived process that runs tasks one at a time, and is replaced when it crashes or hangs.

It is a plain subprocess, so the caller's script is never imported again. The two sides exchange
pickles over the worker's standard input and output. What a method prints goes to standard error.
"""

import ctypes
import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import IO, Any

from semifluid.methods.registry import method_for
from semifluid.methods.user_functions import UserFunction
from semifluid.methods.user_packings import stop_overdue_generator
from semifluid.model import InputError, SemifluidError
from semifluid.model.support.errors import naming_flags
from semifluid.model.support.user_code import describe_error

from .commands import THREAD_VARIABLES, Command, ScratchError, crash_cause
from .line_format import RunRecord
from .provenance import now, provenance
from .shipping import PackedMethod
from .tasks import Task, warning_text

LOAD_TIME_LIMIT = 1800.0
"""The seconds that a worker may take to import and compile a method."""

_MAIN = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(int(sys.argv[1]))"
_FROM_OUTSIDE = ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM")
_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")
_PR_SET_PDEATHSIG = 1
_END = object()


class _Lost(Exception):
    """The process hung, or ended. ``cause`` is a signal's name or an exit status."""

    def __init__(self, status: str, cause: str = "") -> None:
        self.status, self.cause = status, cause


class Worker:
    """The parent's side. One thread that outlives the process uses it, and any thread may ``close`` it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._loaded: set[tuple[str, str | None]] = set()
        self._closed = False
        self._lock = threading.Lock()

    def load(self, method: PackedMethod) -> None:
        """Import and compile a method, outside any run's clock."""
        if self._process is not None and self._process.poll() is not None:
            self._stop()
        if method.key in self._loaded:
            return
        try:
            fault = self._ask(method, LOAD_TIME_LIMIT)
        except _Lost as lost:
            fault = f"its process {lost.status} {lost.cause}".strip()
        if fault is not None:
            raise InputError(f"a worker cannot load the method {method.name}: {fault}")
        self._loaded.add(method.key)

    def load_if_cached(self, method: PackedMethod) -> bool:
        """Load one of our methods, unless that takes compiling. Say whether it did."""
        with suppress(_Lost):
            if self._ask(method.name, LOAD_TIME_LIMIT) is None:
                self._loaded.add(method.key)
                return True
        return False

    def run(self, task: Task) -> RunRecord | None:
        """Run a task. One that is killed or interrupted from outside gets a second try."""
        for last_try in (False, True):
            for function in task.functions:
                self.load(function)
            started = now()
            try:
                with _with_folder(task) as placed:
                    reply: RunRecord | ScratchError | None = self._ask(placed, task.time_limit + task.grace)
            except _Lost as lost:
                if self._closed:
                    break
                if lost.status == "hung":
                    cause = f"no answer {task.grace:g} s after the time limit"
                    return task.failure("hung", cause, started=started)
                if last_try or lost.cause not in _FROM_OUTSIDE:
                    return task.failure("crashed", f"the process ended with {lost.cause}", started=started)
            else:
                if isinstance(reply, ScratchError):
                    raise reply
                if reply is not None:
                    return reply
        return None

    def close(self) -> None:
        """End the process and all that it started, for good."""
        self._closed = True
        self._stop()

    def _ask(self, request: PackedMethod | Task | str, seconds: float) -> Any:
        process = self._process or self._start()
        assert process.stdin is not None
        with suppress(OSError, ValueError):  # The pipe of a process that has ended: the reader says so.
            process.stdin.write(pickle.dumps(request))
            process.stdin.flush()
        try:
            reply = self._replies.get(timeout=min(seconds, 1e6) if seconds < math.inf else None)
        except queue.Empty:
            self._stop()
            raise _Lost("hung") from None
        if reply is not _END:
            return reply
        self._stop()
        code = process.wait()
        raise _Lost("crashed", crash_cause(code) or f"exit status {code}")

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise _Lost("was closed")
            try:
                self._process = process = subprocess.Popen(
                    [sys.executable, "-c", _MAIN, str(os.getpid()), *map(os.path.abspath, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=_ONE_THREAD | dict(os.environ),
                    start_new_session=True,
                )
            except OSError as error:
                raise InputError(f"cannot start a worker: {error.strerror or error}") from None
        replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies = replies
        reader = (process.stdout, replies, lambda: replies.put(_END))
        threading.Thread(target=_read_all, args=reader, daemon=True).start()
        return process

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            self._loaded.clear()
            if process is None:
                return
            if sys.platform != "win32" or process.poll() is None:  # There an ended process gives up its id.
                _kill_tree(process.pid)
            process.kill()
            process.wait()
            assert process.stdin is not None
            with suppress(OSError):
                process.stdin.close()


@contextmanager
def _with_folder(task: Task) -> Iterator[Task]:
    """Give a command its folder. This side owns it, so that it goes even if the worker is killed."""
    if task.method.command is None:
        yield task
        return
    try:
        folder = tempfile.TemporaryDirectory(prefix="semifluid-", ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(f"cannot make a folder for a command's files: {error.strerror or error}") from None
    with folder as path:
        yield replace(task, folder=path)


def _read_all(stream: IO[bytes], messages: "queue.SimpleQueue[Any]", at_end: Callable[[], object]) -> None:
    with suppress(Exception), stream:
        while True:
            messages.put(pickle.load(stream))
    at_end()


def serve(parent: int) -> None:
    """The worker's side: answer requests until the parent is gone."""
    _die_with_parent(True)
    if sys.platform == "linux" and os.getppid() != parent:
        return
    folders: list[str] = []
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    # A run's warnings go to the parent with its record. These are from importing and compiling.
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {warning_text(message)}")
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(
        target=_read_all, args=(incoming, requests, lambda: _leave(folders)), daemon=True
    ).start()
    methods: dict[tuple[str, str | None], str | UserFunction | Command] = {}
    while True:
        request = requests.get()
        reply: RunRecord | ScratchError | str | None = None
        if isinstance(request, Task):
            # SIGKILL would leave a program running. While this process only waits, it can leave by itself.
            _die_with_parent(not request.folder)
            folders[:] = filter(None, [request.folder])
            plug_ins = {option: methods[function.key] for option, function in request.plug_ins.items()}
            try:
                with naming_flags() if request.names_flags else nullcontext(), _alarm_for(request):
                    reply = request.run(methods[request.method.key], **plug_ins)
            except ScratchError as error:
                reply = error
        else:
            try:
                if isinstance(request, str):
                    _load_or_exit(request)
                    methods[request, None] = request
                else:
                    methods[request.key] = request.load()
                provenance()  # It imports SCIP, which must not use up the grace of the first run.
            except Exception as error:
                reply = str(error) if isinstance(error, SemifluidError) else describe_error(error)
        outgoing.write(pickle.dumps(reply))
        outgoing.flush()


@contextmanager
def _alarm_for(task: Task) -> Iterator[None]:
    """Stop a user's generator halfway through the grace, which leaves time to verify its best packing."""
    seconds = task.time_limit + task.grace / 2
    is_function = task.method.ours is None and task.method.command is None
    if sys.platform == "win32" or not is_function or seconds > threading.TIMEOUT_MAX:
        yield
        return
    signal.signal(signal.SIGUSR2, stop_overdue_generator)  # SIGALRM is left to the user's own timeouts.
    alarm = threading.Timer(seconds, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR2))
    alarm.start()
    try:
        yield
    finally:
        alarm.cancel()


def _die_with_parent(at_once: bool) -> None:
    """On Linux the system can end even a method that never lets another thread run."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL) if at_once else 0)


def _leave(folders: list[str]) -> None:
    """The parent is gone: remove a command's files, and end all that this process started."""
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
    _kill_tree(os.getpid())
    os._exit(1)


def _kill_tree(worker: int) -> None:
    """Kill a worker with the processes that it started: on POSIX, the group that it leads."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(worker)], capture_output=True)
        else:
            os.killpg(worker, signal.SIGKILL)


def _load_or_exit(name: str) -> None:
    """Load a method from Numba's cache, and end the process as soon as anything starts to compile."""
    from numba.core import event

    class Quitter(event.Listener):
        def on_start(self, _: object) -> None:
            os._exit(0)

        on_end = on_start

    with event.install_listener("numba:compile", Quitter()):
        method_for(name).prepare()
