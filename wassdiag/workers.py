"""Where independent solves run: on threads, on a caller's executor or on a Dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from wassdiag.errors import InputError
from wassdiag.extras import require

Part = TypeVar("Part")
Result = TypeVar("Result")

# Told (tasks done, tasks in all) as work goes on.
PROGRESS: ContextVar[Callable[[int, int], None] | None] = ContextVar("progress", default=None)
_THREADS: ContextVar[int] = ContextVar("threads", default=1)
# Fewer parts than this do not repay starting threads.
_FEWEST_PARTS = 8
_CONNECT_SECONDS = 4
_WORKER_WAIT_SECONDS = 30


class Pool:
    """Runs tasks in any order and returns their results in the order given."""

    def __init__(self, executor: Executor, width: int, *, is_own: bool = False) -> None:
        self._executor, self._width, self._is_own = executor, width, is_own
        self._done = self._total = 0

    def map(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        count: int,
        *,
        are_large: bool = False,
    ) -> list[Result]:
        """Call `function` on each task, and return the results in order.

        Tasks are drawn from `tasks` only as workers need them, which bounds the memory. On the
        pool's own threads, large tasks run one at a time and share out their work with
        `in_threads`.
        """
        self._total += count
        results: list[Result] = []
        pending: deque[Future[Result]] = deque()

        def keep(result: Result) -> None:
            results.append(result)
            self._done += 1
            if report := PROGRESS.get():
                report(self._done, self._total)

        def collect(until: int) -> None:
            while len(pending) > until:
                keep(pending.popleft().result())

        try:
            for task in tasks:
                if are_large and self._is_own:
                    keep(function(*task))
                else:
                    pending.append(self._executor.submit(_run, function, *task))
                    collect(until=2 * self._width)
            collect(until=0)
        finally:
            for future in pending:
                future.cancel()
        return results


@contextmanager
def open_pool(jobs: int | None, scheduler: str | None, executor: Executor | None) -> Iterator[Pool]:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}.")
    if scheduler is not None and executor is not None:
        raise InputError("Give a scheduler or an executor, not both.")
    width, is_own = jobs or _usable_cores(), scheduler is None and executor is None
    with ExitStack() as stack:
        stack.enter_context(_ONE_BLAS_THREAD)
        stack.callback(_THREADS.reset, _THREADS.set(min(width, _usable_cores())))
        if scheduler is not None:
            executor, threads = _cluster(scheduler, stack)
            width = jobs or threads
        elif executor is None:
            executor = ThreadPoolExecutor(width)
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        yield Pool(executor, width, is_own=is_own)


def in_threads(function: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """Apply `function` to each part on threads, or serially outside `open_pool`.

    This is for array work on data that is too large to send to another process.
    """
    if _THREADS.get() == 1 or len(parts) < _FEWEST_PARTS:
        return list(map(function, parts))
    threads = ThreadPoolExecutor(_THREADS.get())
    try:
        return list(threads.map(function, parts))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cluster(address: str, stack: ExitStack) -> tuple[Executor, int]:
    require("distributed", "cluster", "--scheduler")
    distributed: Any = __import__("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        stack.enter_context(client)
        client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler with workers answered at {address} ({error}). Start one with "
            "`dask scheduler` and `dask worker`, or leave --scheduler out."
        ) from error
    return client.get_executor(pure=False), max(sum(client.nthreads().values()), 1)


def _run(function: Callable[..., Result], *arguments: Any) -> Result:
    with _ONE_BLAS_THREAD:
        return function(*arguments)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _OneBlasThread:
    """Keeps BLAS from competing with our threads, and its sums in one order whatever --jobs is.

    The limit is for the whole process, so the last user to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _blas().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


_ONE_BLAS_THREAD = _OneBlasThread()
