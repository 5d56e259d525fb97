"""Against a real scheduler and two workers on loopback, started with the commands that the docs give."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
import trouble
from trouble import wait_for, write_level

import gradeline
from gradeline.studies.sweeping import cluster

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.fixture
def dask(tmp_path, request):
    """The scheduler's address, and its process and the workers'."""
    home = tmp_path / "cluster"
    home.mkdir()
    environment = os.environ | {
        "PYTHONPATH": str(request.config.rootpath / "tests" / "support"),
        "DASK_TEMPORARY_DIRECTORY": ".",
    }
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "scheduler.json"]
    with ExitStack() as stack:
        log, started = stack.enter_context((home / "log").open("w")), []
        for role in (["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2):
            command = [sys.executable, "-m", "dask", *role, *local]
            started.append(stack.enter_context(subprocess.Popen(command, cwd=home, env=environment, stderr=log)))
            stack.callback(started[-1].kill)
        file = home / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, started


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(tmp_path, dask, monkeypatch):
    address, (scheduler, *workers) = dask
    path = write_level(tmp_path / "job")

    def remove_the_files(step):
        if step.startswith("Solving"):
            shutil.rmtree(path.parent)

    vary = trouble.tables(tmp_path, "calm", "die-once") | {"design.max_grade": [1, 10], "pits.0.price": [0, 3]}
    options = {"scheduler": address, "plugins": [trouble], "out": tmp_path / "out", "report": False}
    dataset = gradeline.sweep(path, vary, progress=remove_the_files, **options)
    assert any(worker.poll() == -9 for worker in workers)
    assert (dataset["status"][:, 0] == "infeasible").all()
    assert dataset["cost"].values[:, 1] == pytest.approx(np.array([[600, 900]] * 2), rel=1e-3)

    for worker in workers:
        worker.kill()
    write_level(path.parent)
    assert gradeline.sweep(path, vary, **options).attrs["reused"] == 8
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "IDLE_SECONDS", 0)
        with pytest.raises(gradeline.SolverError, match="no workers"):
            gradeline.sweep(path, **options)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    with pytest.raises(gradeline.SolverError, match="went away"):
        gradeline.sweep(path, progress=lambda step: step.startswith("Waiting") and scheduler.kill(), **options)


def test_an_address_where_no_scheduler_listens(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(gradeline.InputError, match="No Dask scheduler answers"):
            gradeline.sweep(write_level(tmp_path), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1", "tcp://127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_starts_no_client(tmp_path, monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: pytest.fail("a client was started"))
    with pytest.raises(gradeline.InputError, match="Give the address"):
        gradeline.sweep(write_level(tmp_path), scheduler=address)
