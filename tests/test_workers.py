import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import distributed
import pytest

import wassdiag
from tests.processes import autoregressive
from wassdiag.workers import PROGRESS


def test_results_do_not_depend_on_the_threads(rng):
    chains = autoregressive(rng, 700, 24, 3, 0.3, (0, 3))
    serial = wassdiag.converge(chains, jobs=1).to_dict()
    assert wassdiag.converge(chains, jobs=3).to_dict() == serial
    with ThreadPoolExecutor(2) as executor:
        assert wassdiag.converge(chains, executor=executor).to_dict() == serial
    runs = chains[:, 10:12], chains[:, 20:22]
    assert wassdiag.bias(*runs, jobs=1).to_dict() == wassdiag.bias(*runs, jobs=4).to_dict()


@pytest.mark.filterwarnings("ignore:Port 8787")
def test_a_cluster_gives_the_local_result_even_when_a_worker_dies(rng):
    chains = autoregressive(rng, 300, 150, 4, 0.5, (0, 3))
    local = wassdiag.converge(chains, every=1).to_dict()
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(**settings, dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        assert wassdiag.converge(chains, every=1, scheduler=address).to_dict() == local
        killed = threading.Event()

        def kill_a_busy_worker(done, total):
            if done == 2:
                victim = next(iter(cluster.workers.values()))
                victim.process.process._process.kill()
                killed.set()
                time.sleep(0.2)

        token = PROGRESS.set(kill_a_busy_worker)
        try:
            assert wassdiag.converge(chains, every=1, scheduler=address).to_dict() == local
        finally:
            PROGRESS.reset(token)
        assert killed.is_set()


def test_an_unreachable_scheduler_is_bad_input(cli):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # bound but not listening, so connections are refused
        outcome = cli("demo", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert outcome.status == 2
    assert "No Dask scheduler" in outcome.err
