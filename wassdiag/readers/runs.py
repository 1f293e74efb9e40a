"""The runs of one command, read alike: a guess stands only if no other run contradicts it."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

from wassdiag.errors import InputError
from wassdiag.readers.arrays.axes import parse_axes
from wassdiag.readers.dispatch import read_source
from wassdiag.readers.draws import Draws, recording_of
from wassdiag.readers.guesses.columns import guess_columns
from wassdiag.readers.guesses.order import follow_option, guess_order
from wassdiag.readers.paths import require_separate_pipes
from wassdiag.readers.recording import Recording
from wassdiag.readers.regrouping import regrouped
from wassdiag.readers.repeats import expand_repeats
from wassdiag.readers.request import Request
from wassdiag.readers.samplers import convention_named, recognise
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.stubs import without_stubs

AxesOption = str | Sequence[str] | None


class Source(NamedTuple):
    # What messages call data that has no path.
    role: str
    data: Any
    axes: AxesOption = None


def read(
    source: object,
    *,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
) -> Draws:
    """Read draws from a file, directory, glob, list of paths, array, dict, frame or sampler.

    Args:
        source: The run.
        group: An ArviZ group other than the posterior.
        axes: The leading axes of unlabelled arrays: "chain,draw", "draw,chain" or "draw".
        index_from: 0 or 1, the number of an array's first element.
        convention: The sampler that wrote it, or "plain" for no guesses.
        interleaved: The number of chains through which the rows cycle.

    >>> read({"mu": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]})
    <Draws from the data: 2 chains × 3 draws × 1 variable>
    """
    if isinstance(source, Draws) and index_from is None and interleaved is None:
        return source
    runs = read_runs([Source("the data", source, axes)], group, index_from, convention, interleaved)
    return Draws(runs[0])


def read_runs(
    sources: Sequence[Source],
    group: str | None = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    *,
    is_paired: bool = False,
) -> list[Recording]:
    if index_from not in (None, 0, 1):
        raise InputError(f"--index-from takes 0 or 1, not {index_from!r}.")
    if interleaved is not None and not (isinstance(interleaved, Integral) and interleaved > 0):
        raise InputError(f"--interleaved takes a number of chains, not {interleaved!r}.")
    asked = None if convention is None else convention_named(convention)
    require_separate_pipes(*(source.data for source in sources))
    runs = []
    for role, data, axes in sources:
        request = Request(role, group, parse_axes("--axes", axes), recognise)
        request = replace(request, asked=asked, interleaved=interleaved, is_paired=is_paired)
        run = (
            recording_of(data)
            if isinstance(data, Draws)
            else _interpreted(request, read_source(request, data))
        )
        if interleaved:
            run = follow_option(run, int(interleaved), is_alone=len(sources) == 1)
        runs.append(run)
    runs = [_agreeing(run, runs) for run in runs]
    return [run if index_from is None else run.numbered_from(int(index_from)) for run in runs]


def _interpreted(request: Request, recording: Recording) -> Recording:
    if not request.is_plain:
        if isinstance(recording.convention, Sampler):
            recording = recording.with_notices(*recording.convention.doubts(recording))
        recording = expand_repeats(guess_columns(recording))
    if request.is_paired:
        return recording
    recording = without_stubs(recording)
    return recording if request.is_plain or request.interleaved else guess_order(recording)


def _agreeing(run: Recording, runs: Sequence[Recording]) -> Recording:
    """Return the run without any guess that another run of the command contradicts.

    A column that one run has as a variable is not set aside on a guess in another.
    """
    if not run.guesses and not run.as_one_chain:
        return run
    theirs = {name for other in runs if other is not run for name in other.names}
    if run.as_one_chain and (extra := theirs.difference(run.names)):
        whole = guess_columns(run.as_one_chain())
        run = whole if extra.intersection(whole.names) else run
    disputed = theirs.intersection(run.guesses)
    return regrouped(run, restored=disputed) if disputed else run
