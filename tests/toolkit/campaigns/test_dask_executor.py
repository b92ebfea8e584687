"""A real scheduler and two workers on the loopback address, in a folder without the user's module."""

import json
import socket
import subprocess
import sys

import psutil
import pytest
from campaigns import MOODS, count_lines, has_ended, lines, names, start, wait_until, write_methods

import semifluid as sf
from semifluid.campaigns import dask_executor

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    file, log, processes = folder / "scheduler.json", folder / "log", []

    def dask(*arguments):
        with log.open("ab") as output:
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            processes.append(subprocess.Popen(command, cwd=folder, stdout=output, stderr=output))

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        wait_until(lambda: log.read_text().count("Registered to") == 2)
        for process in processes:
            assert {end.laddr.ip for end in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_failures_a_lost_worker_and_a_lost_scheduler(cluster, tmp_path):
    address, (scheduler, first, second) = cluster
    module = write_methods(tmp_path)

    def bench(method, count, *more):
        results = tmp_path / f"{method}.jsonl"
        options = ["--method", f"{module}:{method}", "--results", results, "--scheduler", address]
        return start("bench", *names(count), *options, *more, cwd=tmp_path), results

    process, results = bench("moody", 7, "--time-limit", "0", "--grace", "1.5")
    process.communicate(timeout=120)
    assert process.returncode == 0
    assert [line["status"] for line in sorted(lines(results), key=lambda line: line["instance"])] == MOODS
    assert [psutil.Process(worker.pid).children() for worker in (first, second)] == [[], []]

    process, results = bench("slow", 30)
    wait_until(lambda: count_lines(results) >= 5 and psutil.Process(first.pid).children())
    (child,) = psutil.Process(first.pid).children()
    first.kill()
    assert count_lines(results) < 30
    assert process.communicate(timeout=120)[0] == "30 runs: 30 new, 0 done before (30 complete)\n"
    assert sorted(line["instance"] for line in lines(results)) == names(30)
    assert has_ended(child)

    process, results = bench("slow", 100)
    wait_until(lambda: count_lines(results) > 31)
    scheduler.kill()
    error = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "the scheduler was lost" in error and "Traceback" not in error
    assert len({line["instance"] for line in lines(results)}) == count_lines(results) > 31


def test_no_scheduler_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_executor, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(sf.InputError, match="cannot reach a Dask scheduler"):
            sf.bench(names(1), "lbf", tmp_path / "r", scheduler=f"127.0.0.1:{silent.getsockname()[1]}")


def test_a_campaign_without_workers_says_so_once_and_waits(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_executor, "NO_WORKER_SECONDS", 0.3)
    said = []
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "local_directory": tmp_path}
    options |= dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with distributed.LocalCluster(n_workers=0, **options) as empty:
        monkeypatch.setattr(dask_executor, "warn", lambda message: (said.append(message), empty.scale(1)))
        campaign = sf.bench(names(2), lambda instance: sf.Packing(instance), tmp_path / "r", scheduler=empty)
    assert campaign.ran == 2 and len(said) == 1 and "no workers for 0.3 s, with 2 runs left" in said[0]
