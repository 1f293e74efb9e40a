"""R-hat and the ESS of all of a long run's draws, which its summary has thinned."""

from collections.abc import Iterator

import numpy as np

from wassdiag.arrays import LARGE_RUN, Flags, Floats
from wassdiag.measures.mixing import Mixing
from wassdiag.measures.run import Run
from wassdiag.measures.summary import SAMPLED_VALUES, RunSummary

# R-hat and the ESS are reported exactly up to twice this many draws. Ranking more takes gigabytes.
MOST_RANKED = 1_000_000
# Each group of variables takes a pass over the source, so `worst_mixing` allows for two of them.
_MOST_RANKED_VALUES = 2 * SAMPLED_VALUES


def in_groups(run: Run) -> Iterator[Run]:
    """Yield the run with a few of its variables at a time, so that each can be held unthinned."""
    step = max(SAMPLED_VALUES // max(min(run.count, 2 * MOST_RANKED), 1), 1)
    for start in range(0, len(run.names), step):
        yield run.with_variables(np.arange(len(run.names))[start : start + step])


def summarise_unthinned(run: Run) -> RunSummary:
    """Return a summary that is thinned only beyond `MOST_RANKED`, to report R-hat and the ESS."""
    stride = max(min(run.count // MOST_RANKED, int(run.lengths.max()) // 1000), 1)
    sampled = run.thinned(stride)
    return RunSummary(run, sampled, sampled.read(), stride)


def whole_mixing(summary: RunSummary) -> Mixing:
    """Return the R-hat and effective sample sizes of all of a run's kept draws.

    Every figure that is reported comes from here or from `worst_mixing`, so the commands agree.
    """
    if summary.is_complete or summary.run.weighted:
        return summary.mixing
    groups = map(summarise_unthinned, in_groups(summary.run))
    return Mixing(*np.hstack(list(map(unthinned_mixing, groups))))


def is_too_large_to_rank(run: Run) -> bool:
    """Return whether ranking every variable would take far longer than the rest of a trace."""
    return run.count * len(run.names) > _MOST_RANKED_VALUES


def worst_mixing(summary: RunSummary, among: Flags | None = None) -> Mixing:
    """Return the figures of `whole_mixing` for the variables that may be the worst, and else NaN.

    Those are all the variables, or all that are flagged in `among`, unless the run is too large to
    rank. Then they are the few that are worst in the summary's own sample.
    """
    run, figures = summary.run, np.full((3, summary.dimension), np.nan)
    columns = np.arange(summary.dimension) if among is None else np.flatnonzero(among)
    if summary.is_complete or run.weighted or not is_too_large_to_rank(run):
        figures[:, columns] = np.array(whole_mixing(summary))[:, columns]
    elif len(columns):
        worst_first = np.argsort(np.array(summary.mixing)[:, columns] * [[-1], [1], [1]], axis=1)
        # Each of the three figures may have a worst variable of its own.
        places = list(dict.fromkeys(worst_first.T.flat))[: max(LARGE_RUN // run.count, 3)]
        columns = np.sort(columns[places])
        figures[:, columns] = unthinned_mixing(summarise_unthinned(run.with_variables(columns)))
    return Mixing(*figures)


def unthinned_mixing(summary: RunSummary) -> Mixing:
    """Return the R-hat and effective sample sizes of all of a run's draws, from such a summary.

    If that had to be thinned, R-hat is from its sample, and so is an ESS that thinning has hardly
    changed. Any other ESS is from the rate at the run's end.
    """
    run, stride, sampled = summary.run, summary.stride, summary.mixing
    if stride == 1:
        return sampled
    ends = run.keeping([chain[len(chain) - len(chain) // stride :] for chain in run.kept])
    at_ends = RunSummary(ends, ends, ends.read()).mixing

    def whole(thinned: Floats, at_end: Floats) -> Floats:
        # Thinning an AR(1) process down to a time of 3 loses only 4% of its ESS.
        return np.where(3 * thinned < len(summary.draws), thinned, stride * at_end)

    return sampled._replace(
        ess_bulk=whole(sampled.ess_bulk, at_ends.ess_bulk),
        ess_tail=whole(sampled.ess_tail, at_ends.ess_tail),
    )
