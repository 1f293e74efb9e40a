"""The runs of one command, read alike: a guess stands only if no other run contradicts it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

from wassdiag.errors import InputError
from wassdiag.options import READING, documenting, gathered
from wassdiag.readers.arrays.axes import check_given_axes, parse_axes, with_axes_confirmed
from wassdiag.readers.chains import check_finished, without_stubs
from wassdiag.readers.convention import Plain
from wassdiag.readers.dispatch import read_source
from wassdiag.readers.draws import Draws, recording_of
from wassdiag.readers.guesses.columns import guess_columns
from wassdiag.readers.guesses.order import follow_option, guess_order
from wassdiag.readers.laws import Law, as_law, read_law
from wassdiag.readers.matching import is_unnamed
from wassdiag.readers.paths import require_separate_pipes
from wassdiag.readers.recording import Recording
from wassdiag.readers.regrouping import regrouped
from wassdiag.readers.repeats import expand_repeats, follow_repeats
from wassdiag.readers.request import Request
from wassdiag.readers.samplers import convention_named, recognise
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.shuffling import is_sorted_fit, shuffled, unshuffled
from wassdiag.readers.statistics import Role, check_statistics, columns_with
from wassdiag.readers.superchains import check_count, follow_superchains, guess_superchains
from wassdiag.readers.undefined import without_undefined
from wassdiag.workers import open_pool

AxesOption = str | Sequence[str] | None


class Source(NamedTuple):
    # What messages call data that has no path.
    role: str
    data: Any
    axes: AxesOption = None
    # Whether only the law of its draws matters, so that a tall matrix has a row for each draw.
    is_sample: bool = False


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The options for reading that all the runs of a command share."""

    group: str | None = None
    index_from: int | None = None
    convention: str | None = None
    interleaved: int | None = None
    superchains: int | None = None
    repeats: str | None = None

    def __post_init__(self) -> None:
        check_count(self.superchains)
        if self.index_from not in (None, 0, 1):
            raise InputError(f"--index-from takes 0 or 1, not {self.index_from!r}.")
        count = self.interleaved
        if count is not None and not (isinstance(count, Integral) and count > 0):
            raise InputError(f"--interleaved takes a number of chains, not {count!r}.")
        if not isinstance(self.repeats, str | None):
            raise InputError("--repeats takes the name of a column.")


_BY_DEFAULT = Reading()


@documenting(READING)
def read(
    source: object,
    *,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
) -> Draws:
    """Read draws from a file, directory, glob, list of paths, array, dict, frame or sampler.

    Args:
        source: The run.

    Returns:
        The run's chains, which any command takes in place of the source.

    Raises:
        InputError: If a source cannot be read, or an option does not suit it.

    >>> read({"mu": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]})
    <Draws from the data: 2 chains × 3 draws × 1 variable>
    """
    if isinstance(source, Draws) and (index_from, interleaved, superchains, repeats) == (None,) * 4:
        return source
    reading = gathered(Reading, locals())
    with open_pool(None, None, None):
        return Draws(read_runs([Source("the data", source, axes)], reading)[0])


def read_runs(
    sources: Sequence[Source],
    reading: Reading = _BY_DEFAULT,
    *,
    is_paired: bool = False,
    has_others: bool = False,
) -> list[Recording]:
    """Read the runs of one command, with the options that they share.

    If the command `has_others` that it reads apart, an option need not suit any of these.
    """
    interleaved, repeats, index_from = reading.interleaved, reading.repeats, reading.index_from
    asked = None if reading.convention is None else convention_named(reading.convention)
    require_separate_pipes(*(source.data for source in sources))
    runs, options = [], [parse_axes("--axes", source.axes) for source in sources]
    laws: dict[int, tuple[Request, Law]] = {}
    for number, (source, axes) in enumerate(zip(sources, options, strict=True)):
        request = Request(
            source=source.role,
            group=reading.group,
            axes=axes,
            recognise=recognise,
            asked=asked,
            interleaved=interleaved,
            repeats=repeats,
            is_paired=is_paired,
            is_sample=source.is_sample,
        )
        if law := as_law(source.data):
            laws[number] = request, law
            continue
        if isinstance(source.data, Draws):
            run = unshuffled(recording_of(source.data))
            run = follow_repeats(run, repeats) if repeats else run
        else:
            run = _interpreted(request, read_source(request, source.data))
        if interleaved:
            is_alone = len(sources) == 1
            run = follow_option(run, int(interleaved), is_alone=is_alone, is_plain=request.is_plain)
        runs.append(run)
    # A law is drawn from last, since the other runs say how many draws are needed.
    drawn = {k: read_law(request, law, k, runs) for k, (request, law) in laws.items()}
    if drawn:
        # The law's dimension has borne out how their axes were read.
        runs = [
            replace(
                run,
                other_reading=None,
                findings=tuple(
                    one
                    for one in run.findings
                    if one.code != "doubtful-shape" or not is_unnamed(run)
                ),
            )
            for run in runs
        ]
    for number, run in drawn.items():
        runs.insert(number, run)
        options[number] = None
    if repeats and all(run.repeats != repeats for run in runs):
        raise InputError(
            f"No run has a column named {repeats} for --repeats. `wassdiag inspect` lists the "
            "columns."
        )
    for number, run in enumerate(runs):
        runs[number] = _agreeing(run, runs)
    if reading.superchains is not None:
        runs = follow_superchains(runs, reading.superchains, must_fit=not has_others)
    elif not isinstance(asked, Plain):
        runs = list(map(guess_superchains, runs))
    if not isinstance(asked, Plain):
        runs = check_given_axes(list(map(with_axes_confirmed, runs)), options)
    if not is_paired:
        # Every approximation has the same seed, so that its result does not depend on its place.
        runs = [shuffled(run, seed=min(number, 1)) for number, run in enumerate(runs)]
    return [run if index_from is None else run.numbered_from(int(index_from)) for run in runs]


def _interpreted(request: Request, recording: Recording) -> Recording:
    """Apply all that a run's own values and statistics say about its columns and its rows."""
    if other := recording.other_reading:
        recording = replace(recording, other_reading=lambda: _interpreted(request, other()))
    # Only a sampler's own column shows a fit: one that is guessed could be a proposal's density.
    if recording.is_fit or columns_with(recording, Role.LOG_Q):
        recording = replace(recording, is_fit=True, is_sorted=is_sorted_fit(recording), rows=None)
    recording = without_undefined(recording)
    if request.repeats:
        recording = follow_repeats(recording, request.repeats)
    if not request.is_plain:
        if isinstance(recording.convention, Sampler):
            recording = recording.with_findings(*recording.convention.doubts(recording))
        recording = expand_repeats(guess_columns(recording))
    recording = recording.with_findings(*check_statistics(recording))
    if request.is_paired:
        return recording
    recording = check_finished(without_stubs(recording))
    return recording if request.is_plain or request.interleaved else guess_order(recording)


def _agreeing(run: Recording, runs: Sequence[Recording]) -> Recording:
    """Return the run without any guess that another run of the command contradicts.

    A column that one run has as a variable is not set aside on a guess in another. A guess about
    the layout falls if only the other reading has the variables of the other runs.
    """
    if not run.guesses and not run.other_reading:
        return run
    theirs = {name for other in runs if other is not run for name in other.names}
    if run.other_reading and (extra := theirs.difference(run.names)):
        with suppress(InputError):
            other = run.other_reading()
            run = other if extra.intersection(other.names) else run
    disputed = theirs.intersection(run.guesses)
    return regrouped(run, restored=disputed) if disputed else run
