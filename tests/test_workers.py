import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import distributed
import numpy as np
import pytest

import wassdiag
from tests.processes import autoregressive
from wassdiag import workers
from wassdiag.progress import PROGRESS
from wassdiag.workers import each_in_a_thread, in_threads, once, open_pool, side_by_side


def test_results_do_not_depend_on_the_threads(rng):
    chains = autoregressive(rng, 700, 24, 3, 0.3, (0, 3))
    serial = wassdiag.converge(chains, jobs=1).to_dict()
    assert wassdiag.converge(chains, jobs=3).to_dict() == serial
    with ThreadPoolExecutor(2) as executor:
        assert wassdiag.converge(chains, executor=executor).to_dict() == serial
    runs = chains[:, 10:12], chains[:, 20:22]
    assert wassdiag.bias(*runs, jobs=1).to_dict() == wassdiag.bias(*runs, jobs=4).to_dict()


@pytest.fixture
def many_cores(monkeypatch):
    monkeypatch.setattr(workers, "_usable_cores", lambda: 8)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"rank_normalize": True}, {"standardize": True}])
def test_steps_that_run_at_once_give_the_serial_result(options, many_cores, rng):
    x, y, z = (np.exp(k * autoregressive(rng, 4, 150, 120, 0.5, (0, 2))) for k in (0.3, 0.4, 0.5))
    for command, runs in ((wassdiag.compare, (x, y, z)), (wassdiag.converge, (y,))):
        serial = command(*runs, jobs=1, **options).to_dict()
        assert command(*runs, jobs=6, **options).to_dict() == serial


@pytest.mark.parametrize("jobs", [1, 3])
def test_nested_work_keeps_to_its_cores(jobs, many_cores):
    working, most = set(), []

    def square(number):
        working.add(threading.get_ident())
        most.append(len(working))
        time.sleep(0.005)
        working.remove(threading.get_ident())
        return number**2

    with open_pool(jobs, None, None) as pool:
        found = side_by_side(
            lambda: each_in_a_thread(lambda _: in_threads(square, range(12)), range(3)),
            lambda: pool.map(square, [(k,) for k in range(12)], 12),
        )
    squares = [k**2 for k in range(12)]
    assert found == ([squares] * 3, squares)
    # A thread that has waited takes its core back at once, so one more can work for a moment.
    assert min(jobs, 2) <= np.median(most) <= jobs


def test_the_first_step_s_error_is_the_one_raised(many_cores):
    def fail(number):
        time.sleep(0.05 * (number == 0))
        raise wassdiag.InputError(f"step {number}")

    with open_pool(4, None, None), pytest.raises(wassdiag.InputError, match="step 0"):
        each_in_a_thread(fail, range(4))


def _threads_end_soon(before):
    started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(20)
    return not any(thread.is_alive() for thread in started)


def test_an_interruption_stops_nested_work(many_cores):
    before, done = set(threading.enumerate()), []
    has_begun, is_over = threading.Event(), threading.Event()

    def part(number):
        has_begun.set()
        is_over.wait(20)
        done.append(number)

    def interrupted():
        has_begun.wait(20)
        raise KeyboardInterrupt

    def step():
        is_main = threading.current_thread() in before
        interrupted() if is_main else in_threads(part, range(100))

    with pytest.raises(KeyboardInterrupt), open_pool(3, None, None):
        side_by_side(step, step)
    is_over.set()
    assert _threads_end_soon(before)
    # Each of the other two cores finishes the part that it had begun.
    assert 1 <= len(done) <= 2


def test_an_error_between_tasks_leaves_no_thread_waiting_for_a_core():
    before = set(threading.enumerate())

    def tasks():
        yield (1,)
        time.sleep(0.1)  # By now the first task waits for the only core.
        raise wassdiag.InputError("a bad value")

    with pytest.raises(wassdiag.InputError), open_pool(1, None, None) as pool:
        pool.map(abs, tasks(), 2)
    assert _threads_end_soon(before)


def test_a_shared_property_is_found_once_and_holds_up_no_other_instance(many_cores):
    both_have_begun, calls = threading.Barrier(2, timeout=30), []

    class Summary:
        @once
        def order(self):
            calls.append(self)
            both_have_begun.wait()
            return id(self)

    runs = [Summary(), Summary()] * 2
    with open_pool(4, None, None):
        assert each_in_a_thread(lambda run: run.order, runs) == list(map(id, runs))
    assert len(calls) == 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Port 8787")
def test_a_cluster_gives_the_local_result_even_when_a_worker_dies(rng):
    chains = autoregressive(rng, 300, 150, 4, 0.5, (0, 3))
    local = wassdiag.converge(chains, every=1).to_dict()
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(**settings, dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        assert wassdiag.converge(chains, every=1, scheduler=address).to_dict() == local
        killed = threading.Event()

        def kill_a_busy_worker(what, done, total):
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


@pytest.mark.slow
def test_an_unreachable_scheduler_is_bad_input(cli):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # bound but not listening, so connections are refused
        outcome = cli("demo", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert outcome.status == 2
    assert "No Dask scheduler" in outcome.err
