"""Running tasks in worker processes on this machine."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from .line_format import RunRecord
from .tasks import Task, functions_of
from .workers import Worker


def run_locally(tasks: Sequence[Task], jobs: int, finish: Callable[[Task, RunRecord | None], None]) -> None:
    """Run every task, and call ``finish`` for each as it ends, one call at a time.

    Only the first worker compiles kernels. The others load what is cached, and wait for it.
    A worker takes its next task only when ``finish`` has returned.
    """
    methods = functions_of(tasks)
    waiting = deque(tasks)
    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    compiled, finishing = threading.Event(), threading.Lock()
    ends: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    stopped = False

    def work(worker: Worker) -> None:
        try:
            if worker is workers[0]:
                for method in methods:
                    worker.load(method)
                compiled.set()
            else:
                for method in methods:
                    if method.ours is not None and not worker.load_if_cached(method):
                        break
            compiled.wait()
            while not stopped:
                try:
                    task = waiting.popleft()
                except IndexError:
                    break
                record = worker.run(replace(task, jobs=len(workers)))
                with finishing:
                    if not stopped:
                        finish(task, record)
            ends.put(None)
        except BaseException as error:
            ends.put(error)
        finally:
            worker.close()

    try:
        for worker in workers:
            threading.Thread(target=work, args=(worker,), daemon=True).start()
        for _ in workers:
            if (error := _next_end(ends)) is not None:
                raise error
    finally:
        with finishing:
            stopped = True
        compiled.set()
        for worker in workers:
            worker.close()


def _next_end(ends: "queue.SimpleQueue[BaseException | None]") -> BaseException | None:
    """Wait in short steps, as on Windows Ctrl-C cannot break into a wait."""
    while True:
        with suppress(queue.Empty):
            return ends.get(timeout=0.2)
