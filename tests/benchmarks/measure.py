"""Timing, and peak memory from a process of its own."""

import multiprocessing
import re
import time
from pathlib import Path


def seconds(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def race(first, second, budget=1.5):
    """The best time of each function, taking turns until the budget in seconds is spent."""
    times = [(seconds(first), seconds(second))]
    while sum(map(sum, times)) < budget:
        times.append((seconds(first), seconds(second)))
    return tuple(map(min, zip(*times, strict=True)))


def _report(connection, function, arguments):
    result = function(*arguments)
    # Linux only. Unlike getrusage, this does not count the parent's memory.
    kilobytes = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    connection.send((result, int(kilobytes) * 1024 / 1e6))


def isolated(function, *arguments, timeout=3600):
    """A function's result and the process's peak memory in MB, or None after the timeout."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_report, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(timeout) else None
    finally:
        process.kill()
        process.join()
