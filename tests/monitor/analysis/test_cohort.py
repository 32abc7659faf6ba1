import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.batch import cluster, map_files
from tests.conftest import ROOT
from tests.monitor.analysis.commands import rr_file, run, sinus_rr
from tests.monitor.batch.tasks import obey, orders, wait_for


@pytest.fixture
def nodes(tmp_path_factory):
    """A scheduler's address, and its two workers by process id."""
    scratch = {"DASK_TEMPORARY_DIRECTORY": str(tmp_path_factory.mktemp("dask"))}
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "tests.monitor.analysis.node", *words]
            options = {"cwd": ROOT, "env": os.environ | scratch, "stdout": subprocess.PIPE}
            process = stack.enter_context(subprocess.Popen(command, text=True, **options))
            stack.callback(process.kill)
            return process

        address = start().stdout.readline().strip()
        workers = [start(address), start(address)]
        assert all(worker.stdout.readline() for worker in workers)
        yield address, {worker.pid: worker for worker in workers}


def test_a_cluster_outlives_a_worker_and_agrees_with_one_job_and_two(nodes, tmp_path, monkeypatch):
    address, workers = nodes
    log = tmp_path / "log"
    log.mkdir()
    paths = orders(tmp_path, "a", "wait", "refuse", "b", "c")
    with ThreadPoolExecutor() as pool:
        batch = pool.submit(list, map_files(partial(obey, log=log), paths, scheduler=address))
        try:
            (taken,) = wait_for(lambda: list(log.glob("1.txt.*")))
            victim = workers[int(taken.name.split(".")[2])]
            victim.kill()
            victim.wait()
        finally:
            (log / "go").touch()
        assert [str(result) for _, result in batch.result()] == ["a", "wait", "refused", "b", "c"]
    assert len(list(log.glob("1.txt.*"))) == 2

    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    for seed in range(3):
        rr_file(tmp_path / "cohort" / f"{seed}.txt", sinus_rr(200, seed=seed))
    one, two, far = (
        run("analyze", "cohort", "--json", "--measures", "hr,sampen,dfa_alpha1", *where)
        for where in (("--jobs", 1), ("--jobs", 2), ("--scheduler", address))
    )
    assert len(one.out.splitlines()) == 3
    assert one.out == two.out == far.out
    here, there = (
        run("evaluate", ROOT / "replay_data", "--json", *where)
        for where in (("--jobs", 1), ("--scheduler", address))
    )
    assert here == there


def test_a_scheduler_that_is_not_there_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            list(map_files(obey, orders(tmp_path, "a"), scheduler=address))
