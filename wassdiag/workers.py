"""Where work runs: on threads, on a caller's executor or on a Dask cluster.

Solves go through a `Pool`, which can send them to other processes. Blocks of variables are shared
among threads by `in_threads`. Either way there is one level: work that is already on a thread is
not shared out again. How work is cut up never depends on the number of threads, and so neither does
any result.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import Context, ContextVar, copy_context
from functools import cache
from typing import Any, Generic, TypeVar

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.progress import report_progress

Part = TypeVar("Part")
Result = TypeVar("Result")

# The threads of the present command. There are none outside a command, with --jobs 1, or for work
# that is itself on one of them.
_THREADS: ContextVar[ThreadPoolExecutor | None] = ContextVar("threads", default=None)
# This is held by the one call that has limited BLAS.
_LIMITING = threading.Lock()
_CONNECT_SECONDS = 4
_WORKER_WAIT_SECONDS = 30


class Pool:
    """Runs solves, on another's executor if there is one, and else on the command's threads."""

    def __init__(self, executor: Executor | None, width: int) -> None:
        self._executor, self._width = executor, width
        self._done = self._total = 0

    def map(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        count: int,
        *,
        are_large: bool = False,
    ) -> list[Result]:
        """Call `function` on each of `count` tasks, and return the results in order.

        Tasks are drawn from `tasks` only as workers need them, which bounds the memory. Large ones
        take turns, so that their memory does not add up, and each shares out its own blocks.
        """
        self._total += count
        found: Iterator[Result]
        if executor := self._executor:
            futures = (executor.submit(_with_one_blas_thread, function, *task) for task in tasks)
            found = _results(futures, 2 * self._width)
        elif (threads := _THREADS.get()) and not are_large:
            found = _results((_submit(threads, function, *task) for task in tasks), 2 * self._width)
        else:
            found = (function(*task) for task in tasks)
        results = []
        for result in found:
            results.append(result)
            self._done += 1
            # One step more than the solves, for the estimates that follow them.
            report_progress("computing", self._done, self._total + 1)
        return results


@contextmanager
def open_pool(jobs: int | None, scheduler: str | None, executor: Executor | None) -> Iterator[Pool]:
    """Give a command its threads and its pool. On leaving, work that has not begun is dropped."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}.")
    if scheduler is not None and executor is not None:
        raise InputError("Give a scheduler or an executor, not both.")
    width = jobs or _usable_cores()
    with ExitStack() as stack:
        stack.enter_context(_one_blas_thread())
        threads = None
        if (count := min(width, _usable_cores())) > 1:
            threads = ThreadPoolExecutor(count, "wassdiag")
            # Ctrl-C must not wait for a solve that is under way.
            stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        stack.callback(_THREADS.reset, _THREADS.set(threads))
        if scheduler is not None:
            executor, workers = _cluster(scheduler, stack)
            width = jobs or workers
        yield Pool(executor, width if executor else count)


def in_threads(function: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """Apply `function` to each part, such as a block of variables, on the command's threads.

    If some parts fail, the error is that of the first of them, as it would be on one thread.
    """
    threads = _THREADS.get()
    if threads is None or len(parts) < 2:
        return list(map(function, parts))
    return list(_results((_submit(threads, function, part) for part in parts), len(parts)))


def _submit(threads: Executor, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    # A thread that shared out its own work, and waited for it, could deadlock.
    return threads.submit(_without_threads().run, function, *arguments)


def _without_threads() -> Context:
    """Return the present context, with NumPy's settings for errors, but with no threads to use."""
    context = copy_context()
    context.run(_THREADS.set, None)
    return context


def _results(futures: Iterable[Future[Result]], ahead: int) -> Iterator[Result]:
    """Yield the results in order, with at most so many futures waiting. An error cancels those."""
    pending: deque[Future[Result]] = deque()
    try:
        for future in futures:
            pending.append(future)
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


class once(Generic[Result]):
    """A `functools.cached_property` that threads can share.

    In Python 3.11 that has one lock for all the instances of a class, on which a thread could wait
    for the command that is waiting for it. In later versions it has none, so that two blocks of
    variables could each copy a whole run.
    """

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        name, known = self._compute.__name__, vars(instance)
        with known.setdefault(f"_computing_{name}", threading.Lock()):
            if name not in known:
                known[name] = self._compute(instance)
        known.pop(f"_computing_{name}", None)
        value: Result = known[name]
        return value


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


def _with_one_blas_thread(function: Callable[..., Result], *arguments: Any) -> Result:
    # A process that was forked inherits the command's executor, but none of its threads.
    with _one_blas_thread():
        return _without_threads().run(function, *arguments)


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Keep BLAS from competing with our threads, and its sums in one order whatever --jobs is.

    The limit is for the whole process, and threadpoolctl lets only the thread that set it lift it.
    So a call that finds it set leaves it alone.
    """
    with ExitStack() as stack:
        if _LIMITING.acquire(blocking=False):
            stack.callback(_LIMITING.release)
            stack.enter_context(_blas().limit(limits=1, user_api="blas"))
        yield


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
