import json
import os
import signal
import socket
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import stochprobe as sp
from benchmarks import families
from stochprobe.cluster import dask_cluster

HIRING = Path(__file__).parents[1] / "examples/hiring.yaml"


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as started:
        yield started


def test_the_command_gives_the_same_on_a_cluster(cluster, command):
    arguments = "solve", HIRING, "--policy", "by-weight", "--json"
    assert json.loads(command(*arguments, "--scheduler", cluster.scheduler_address)[1]) == json.loads(
        command(*arguments)[1]
    )


def test_components_and_runs_give_the_same_when_a_worker_is_killed_midway(cluster, light_work):
    table, _, _ = families.parts(families.offers, "trade-off", 40)
    problem = sp.Problem(table | {"site": [0, 1] * 20}, [sp.Partition("site", 3)], [sp.Partition("site", 6)])
    alone = sp.solve(problem, workers=1)
    killed = []
    with (
        Client(cluster, set_as_default=False) as client,
        dask_cluster(cluster.scheduler_address) as (executor, threads),
    ):
        processes = client.run(os.getpid)
        submit = executor.submit

        def submit_and_kill_its_worker(*job):
            future = submit(*job)
            while not killed and not future.done():
                for address, tasks in client.processing().items():
                    if tasks and not killed:
                        killed.append(processes[address])
                        os.kill(killed[0], signal.SIGKILL)
                time.sleep(0.01)
            return future

        executor.submit = submit_and_kill_its_worker
        spread = sp.solve(problem, executor=executor, workers=threads)
    assert killed
    assert spread.to_dict() == alone.to_dict()


def test_an_unreachable_scheduler_is_named(command):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, out, err = command("solve", HIRING, "--scheduler", address)
    assert (status, out) == (2, "")
    assert f"cannot reach a Dask scheduler at {address}" in err
