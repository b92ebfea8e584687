"""Running tasks on a Dask cluster. Tasks and lines travel over its connections, so no disk is shared.

Each thread of a Dask worker keeps a ``Worker`` process of its own. A method that crashes or hangs
therefore never takes the Dask worker with it.
"""

import math
import pickle
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from semifluid.instances.decoding import warn
from semifluid.model import InputError
from semifluid.model.support.text import counted
from semifluid.model.support.user_code import describe_error

from .line_format import RunRecord
from .shipping import PackedMethod
from .tasks import Task, functions_of
from .workers import Worker

CONNECT_SECONDS = 10
WINDOW = 2000
"""The most tasks that the scheduler holds at a time."""

NO_WORKER_SECONDS = 60.0
"""A campaign that has had no worker for so long says so."""

_IDLE_SECONDS = 60
_workers: dict[tuple[str, int], tuple[Worker, float]] = {}
"""On a Dask worker: the process of each campaign and thread, and when it was last used."""


def run_on_dask(
    tasks: Sequence[Task], scheduler: Any, finish: Callable[[Task, RunRecord | None], None]
) -> None:
    """Run every task, and call ``finish`` for each as it ends. Dask repeats the tasks of a lost worker.

    ``scheduler`` is an address, a cluster or a client.
    """
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra, semifluid[dask]") from None
    campaign = secrets.token_hex(8)
    waiting = deque(enumerate(tasks))
    running: dict[Any, Task] = {}
    with (
        _connected(distributed, scheduler) as client,
        _watching_for_workers(client, lambda: len(waiting) + len(running)),
    ):
        try:
            _compile_on_each_host(distributed, client, campaign, tasks)
            ended = distributed.as_completed(loop=client.loop)
            while waiting or running:
                for _ in range(min(len(waiting), WINDOW - len(running), 50)):
                    number, task = waiting.popleft()
                    future = client.submit(_run, campaign, pickle.dumps(task), key=f"run-{campaign}-{number}")
                    running[future] = task
                    ended.add(future)
                for future in ended.next_batch(block=not waiting or len(running) == WINDOW):
                    try:
                        record = future.result()
                    except distributed.KilledWorker:  # Several Dask workers were lost under this task.
                        record = None
                    finish(running.pop(future), record)
                    future.release()
        except InputError:
            raise
        except (CancelledError, OSError):
            raise InputError(f"{scheduler}: the scheduler was lost. Finished runs are kept") from None
        except Exception as error:
            raise InputError(
                f"{scheduler}: {describe_error(error)}. The whole cluster needs this release of semifluid"
            ) from error
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.cancel(list(running))
                    client.run(_close, campaign, on_error="ignore", callback_timeout=CONNECT_SECONDS)


@contextmanager
def _connected(distributed: Any, scheduler: Any) -> Iterator[Any]:
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not scheduler:
        raise InputError("the scheduler's address is empty")
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{scheduler}: cannot reach a Dask scheduler: {describe_error(error)}") from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)


@contextmanager
def _watching_for_workers(client: Any, runs_left: Callable[[], int]) -> Iterator[None]:
    """Warn each time that the cluster has been without workers for a while."""
    ended = threading.Event()

    def watch() -> None:
        last_seen = time.monotonic()
        while not ended.wait(NO_WORKER_SECONDS / 12):
            try:
                workers = client.nthreads()
            except Exception:  # The campaign itself reports a lost scheduler.
                continue
            if workers:
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen >= NO_WORKER_SECONDS and not ended.is_set():
                last_seen = math.inf
                warn(
                    f"the cluster has had no workers for {NO_WORKER_SECONDS:g} s, with "
                    f"{counted(runs_left(), 'run')} left: its jobs may be queued, or have reached their wall "
                    "time. The campaign waits for a worker. Finished runs are kept if you stop it"
                )

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _compile_on_each_host(distributed: Any, client: Any, campaign: str, tasks: Sequence[Task]) -> None:
    """Let one worker of each host fill the cache of kernels before all of them need it."""
    methods = pickle.dumps(functions_of(tasks))
    hosts = {address.rpartition(":")[0]: address for address in client.nthreads()}
    futures = [
        client.submit(_load, campaign, methods, workers=[address], allow_other_workers=True, pure=False)
        for address in hosts.values()
    ]
    with suppress(distributed.KilledWorker):
        client.gather(futures)


@contextmanager
def _own_worker(campaign: str) -> Iterator[Worker]:
    thread = threading.get_ident()
    for key, (other, used) in list(_workers.items()):  # A killed campaign could not close its own.
        if key[1] == thread and key[0] != campaign and time.monotonic() - used > _IDLE_SECONDS:
            other.close()
            _workers.pop(key, None)
    worker, _ = _workers.setdefault((campaign, thread), (Worker(), 0.0))
    try:
        yield worker
    finally:
        _workers[campaign, thread] = (worker, time.monotonic())


def _load(campaign: str, pickled: bytes) -> None:
    methods: list[PackedMethod] = pickle.loads(pickled)
    with _own_worker(campaign) as worker:
        for method in methods:
            worker.load(method)


def _run(campaign: str, pickled: bytes) -> RunRecord | None:
    with _own_worker(campaign) as worker:
        return worker.run(pickle.loads(pickled))


def _close(campaign: str) -> None:
    for key, (worker, _) in list(_workers.items()):
        if key[0] == campaign:
            worker.close()
            _workers.pop(key, None)
