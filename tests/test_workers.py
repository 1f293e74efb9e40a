import multiprocessing
import signal
import socket
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait

import distributed
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import wassdiag
from tests.processes import autoregressive
from wassdiag import workers
from wassdiag.progress import PROGRESS
from wassdiag.workers import in_threads, once, open_pool


@pytest.mark.slow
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
def test_blocks_on_many_threads_give_the_serial_result(options, many_cores, rng):
    x, y, z = (np.exp(k * autoregressive(rng, 4, 150, 120, 0.5, (0, 2))) for k in (0.3, 0.4, 0.5))
    for command, runs in ((wassdiag.compare, (x, y, z)), (wassdiag.converge, (y,))):
        serial = command(*runs, jobs=1, **options).to_dict()
        assert command(*runs, jobs=6, **options).to_dict() == serial


@pytest.mark.parametrize("jobs", [1, 3])
def test_work_keeps_to_its_threads_and_is_shared_out_only_once(jobs, many_cores):
    together = threading.Barrier(jobs, timeout=30)

    def block(_):
        together.wait()
        return threading.get_ident(), set(in_threads(lambda _: threading.get_ident(), range(5)))

    with open_pool(jobs, None, None) as pool:
        found = in_threads(block, range(12)) + pool.map(block, [(k,) for k in range(12)], 12)
    assert all(inner == {own} for own, inner in found)
    assert len({own for own, _ in found}) == jobs


def test_large_solves_take_turns_and_share_out_their_blocks(many_cores):
    together = threading.Barrier(2, timeout=30)

    def solve():
        in_threads(lambda _: together.wait(), range(2))
        return threading.get_ident()

    with open_pool(2, None, None) as pool:
        assert pool.map(solve, [()] * 3, 3, are_large=True) == [threading.get_ident()] * 3


def test_tasks_are_made_only_as_they_are_needed(many_cores):
    made = []

    def tasks():
        for number in range(50):
            made.append(number)
            yield (number,)

    with open_pool(2, None, None) as pool:
        assert max(pool.map(lambda number: len(made) - number, tasks(), 50)) <= 5


def test_the_first_part_s_error_is_the_one_raised(many_cores):
    second_has_failed = threading.Event()

    def fail(number):
        second_has_failed.set() if number else second_has_failed.wait(30)
        raise wassdiag.InputError(f"part {number}")

    with open_pool(4, None, None), pytest.raises(wassdiag.InputError, match="part 0"):
        in_threads(fail, range(4))


def _share_out():
    return in_threads(abs, range(-4, 0))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_does_not_wait_for_threads_that_it_lacks(many_cores):
    class Impatient(ProcessPoolExecutor):
        def submit(self, *task):
            future = super().submit(*task)
            if wait([future], 30).not_done:
                for process in self._processes.values():
                    process.kill()
            return future

    together = threading.Barrier(2, timeout=30)
    with Impatient(1, multiprocessing.get_context("fork")) as own, open_pool(2, None, own) as pool:
        in_threads(lambda _: together.wait(), range(2))
        assert pool.map(_share_out, [()], 1) == [[4, 3, 2, 1]]


def blas_threads():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    with threadpool_limits(2):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads to limit")
        yield


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.parametrize("route", ["blocks", "solves", "executor"])
def test_ctrl_c_drops_the_work_and_gives_blas_back(route, many_cores, two_blas_threads):
    main, is_over, done, limits = threading.get_ident(), threading.Event(), [], []

    def work(number):
        done.append(number)
        if number == 0:
            limits.append(min(blas_threads()))
            # The signal must find the command waiting, and not still starting its threads.
            has_begun.wait(30)
            time.sleep(0.05)
            signal.pthread_kill(main, signal.SIGINT)
        has_begun.set()
        is_over.wait(30)

    def command(executor):
        with open_pool(2, None, executor) as pool:
            if route == "blocks":
                in_threads(work, range(100))
            pool.map(work, [(k,) for k in range(100)], 100)

    has_begun, before = threading.Event(), set(threading.enumerate())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(2) as own:
            with pytest.raises(KeyboardInterrupt):
                command(own if route == "executor" else None)
            # The command has not waited for the two parts that are under way.
            assert (limits, blas_threads()) == ([1], {2})
            is_over.set()
    finally:
        is_over.set()
        signal.signal(signal.SIGINT, handler)
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
    assert (sorted(done), blas_threads()) == ([0, 1], {2})


def test_calls_that_overlap_in_two_threads_give_blas_back(two_blas_threads):
    has_begun, first_has_ended = threading.Event(), threading.Event()

    def second():
        with open_pool(1, None, None):
            has_begun.set()
            assert first_has_ended.wait(30)

    with ThreadPoolExecutor(1) as other:
        with open_pool(1, None, None):
            call = other.submit(second)
            assert has_begun.wait(30)
        first_has_ended.set()
        call.result()
    assert blas_threads() == {2}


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
        assert in_threads(lambda run: run.order, runs) == list(map(id, runs))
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
