"""Where work runs: on threads, on a caller's executor or on a Dask cluster.

Solves go through a `Pool`, which can send them to other processes. Other work is shared among
threads by `in_threads` and `side_by_side`, which can be nested. All the threads of one command take
turns on its cores, of which there are --jobs at most. How work is cut up never depends on the
number of cores, and so neither does any result.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import Any, Generic, TypeVar, overload

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.progress import report_progress

Part = TypeVar("Part")
Result = TypeVar("Result")
Second = TypeVar("Second")
Third = TypeVar("Third")

_CORES: ContextVar["_Cores | None"] = ContextVar("cores", default=None)
# Fewer parts than this do not repay starting threads.
_FEWEST_PARTS = 4
_CONNECT_SECONDS = 4
_WORKER_WAIT_SECONDS = 30


class _Cores:
    """The cores of one command. A thread holds one while it works, and gives it up to wait."""

    def __init__(self, count: int) -> None:
        # The thread that runs the command holds the first.
        self.count, self._free, self._changed = count, count - 1, threading.Condition()
        # Once the command has ended, by an error or Ctrl-C, its threads must drop their work.
        self.has_ended = False

    def run(self, work: Callable[[], Result], is_wanted: Callable[[], object]) -> Result | None:
        """Do some work once a core is free, unless by then it is no longer wanted."""
        with self._changed:
            self._changed.wait_for(lambda: self._free > 0 or self.has_ended or not is_wanted())
            if self.has_ended or not is_wanted():
                return None
            self._free -= 1
        try:
            return work()
        finally:
            self._add(1)

    @contextmanager
    def given_up(self) -> Iterator[None]:
        """Free this thread's core while it waits for others.

        It takes the core back without queueing, since it may hold a lock that the others need.
        """
        self._add(1)
        try:
            yield
        finally:
            self._add(-1)

    def wake(self) -> None:
        """Let the threads that wait for a core see whether they are still wanted."""
        self._add(0)

    def end(self) -> None:
        """Tell every thread that the command is over."""
        self.has_ended = True
        self.wake()

    def require_running(self) -> None:
        """Unwind a thread whose command is over."""
        if self.has_ended:
            raise CancelledError

    def _add(self, count: int) -> None:
        with self._changed:
            self._free += count
            self._changed.notify_all()


class Pool:
    """Runs tasks in any order and returns their results in the order given."""

    def __init__(self, executor: Executor, width: int, *, is_own: bool = False) -> None:
        self._executor, self._width, self._is_own = executor, width, is_own
        self._done = self._total = 0
        self._counting = threading.Lock()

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
        with self._counting:
            self._total += count
        cores = _CORES.get()
        assert cores
        results: list[Result] = []
        pending: deque[Future[Result]] = deque()

        def keep(result: Result) -> None:
            results.append(result)
            with self._counting:
                self._done += 1
                # One step more than the solves, for the estimates that follow them.
                report_progress("computing", self._done, self._total + 1)

        def submit(task: tuple[Any, ...]) -> Future[Any]:
            if not self._is_own:
                return self._executor.submit(_run, function, *task)
            work = partial(_run, function, *task)
            return self._executor.submit(copy_context().run, cores.run, work, lambda: True)

        def collect(until: int) -> None:
            while len(pending) > until:
                with cores.given_up():
                    result = pending.popleft().result()
                cores.require_running()
                keep(result)

        try:
            for task in tasks:
                cores.require_running()
                if are_large and self._is_own:
                    keep(function(*task))
                else:
                    pending.append(submit(task))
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
        cores = _Cores(min(width, _usable_cores()))
        stack.callback(_CORES.reset, _CORES.set(cores))
        stack.callback(cores.end)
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
    if len(parts) < _FEWEST_PARTS:
        return list(map(function, parts))
    return each_in_a_thread(function, parts)


def each_in_a_thread(function: Callable[[Part], Result], parts: Iterable[Part]) -> list[Result]:
    """Apply `function` on threads to a few parts that are each much work, such as two runs."""
    return _share_out([partial(function, part) for part in parts])


@overload
def side_by_side(
    first: Callable[[], Result], second: Callable[[], Second], /, *, are_large: bool = False
) -> tuple[Result, Second]: ...
@overload
def side_by_side(
    first: Callable[[], Result],
    second: Callable[[], Second],
    third: Callable[[], Third],
    /,
    *,
    are_large: bool = False,
) -> tuple[Result, Second, Third]: ...
def side_by_side(*steps: Callable[[], Any], are_large: bool = False) -> tuple[Any, ...]:
    """Return the results of steps that do not depend on one another. Give the longest first.

    Large steps take turns, so that their memory does not add up. Each can fill the cores by itself.
    """
    return tuple([step() for step in steps] if are_large else _share_out(steps))


def _share_out(steps: Sequence[Callable[[], Result]]) -> list[Result]:
    """Take the steps in order, helped by any cores that are or become free.

    If some steps fail, the error is that of the first of them, as it would be on one core.
    """
    cores = _CORES.get()
    if cores is None or cores.count == 1:
        return [step() for step in steps]
    cores.require_running()
    outcomes: list[Future[Result]] = [Future() for _ in steps]
    waiting = deque(zip(steps, outcomes, strict=True))

    def work() -> None:
        while True:
            try:
                step, outcome = waiting.popleft()
            except IndexError:
                return
            try:
                cores.require_running()
                outcome.set_result(step())
            except BaseException as error:
                waiting.clear()
                outcome.set_exception(error)
                if isinstance(error, KeyboardInterrupt):
                    raise  # This must not wait for the earlier steps.

    for _ in range(min(cores.count, len(steps)) - 1):
        helping = cores.run, work, lambda: waiting
        threading.Thread(target=copy_context().run, args=helping).start()
    try:
        work()
    finally:
        # Helpers that are still waiting for a core are no longer wanted.
        waiting.clear()
        cores.wake()
    with nullcontext() if all(one.done() for one in outcomes) else cores.given_up():
        return [outcome.result() for outcome in outcomes]


class once(Generic[Result]):
    """A `functools.cached_property` that threads can share.

    In Python 3.11 that has one lock for all the instances of a class, so two runs could not be
    measured at once. In later versions it has none, so one run could be measured twice.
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


def allowed_threads() -> int:
    """Return the cores of the present command, or all usable ones outside `open_pool`."""
    cores = _CORES.get()
    return cores.count if cores else _usable_cores()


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
