"""Doubts about the roles of columns, in a source that does not say who wrote it."""

from wassdiag.measures.run import Run
from wassdiag.notices import Notice
from wassdiag.phrases import listing
from wassdiag.readers.guesses.densities import log_densities
from wassdiag.readers.guesses.dependence import later_draws
from wassdiag.readers.guesses.weights import Evidence, evidence_of_weights, suggested_weights
from wassdiag.readers.matching import is_unnamed

# A column that was set aside differs between runs if its mean moves by this share of its spread,
# or its spread doubles. Noise does neither in a run whose ESS is enough for a pass.
_MOVED = 0.5


def check_columns(run: Run) -> list[Notice]:
    """Warn of columns that were set aside on a guess, or that look like unused weights."""
    recording = run.recording
    if recording.origin_is_known or recording.draws < 2:
        return []
    return _check_guesses(run) + ([] if recording.weights else _check_weights(run))


def check_set_aside(first: Run, second: Run) -> list[Notice]:
    """Warn if a column that was set aside on a guess differs, since no pass may rest on a guess."""
    moved = []
    theirs = _doubtful(second)
    for name, column in _doubtful(first).items():
        if name in theirs:
            one, other = (
                later_draws(first.recording, [column]),
                later_draws(second.recording, [theirs[name]]),
            )
            spread = min(one.std(), other.std())
            if (
                abs(one.mean() - other.mean()) > _MOVED * spread
                or max(one.std(), other.std()) > 2 * spread
            ):
                moved.append(name)
    if not moved:
        return []
    message = (
        f"{listing(moved)} was set aside on a guess, and differs between the runs. If it is a "
        f"variable, give --convention plain. If not, give --exclude '{','.join(moved)}'."
    )
    return [Notice("set-aside-differs", message, undermines=True)]


def _doubtful(run: Run) -> dict[str, int]:
    """Return the columns that were set aside on a doubtful guess, and that no option names."""
    recording = run.recording
    names = [name for name, guess in recording.guesses.items() if not guess.is_sure]
    columns = {name: recording.column_of(name) for name in names if name != recording.weighted_by}
    return {name: k for name, k in columns.items() if k is not None and k not in run.addressed}


def _check_guesses(run: Run) -> list[Notice]:
    if not (names := list(_doubtful(run))):
        return []
    what = " or ".join(dict.fromkeys(run.recording.guesses[name].what for name in names))
    message = (
        f"{listing(names)} in {run.source} looks like {what}, and was set aside. To compare it, "
        "give --convention plain, or name it in --var."
    )
    return [Notice("doubtful-density", message)]


def _check_weights(run: Run) -> list[Notice]:
    recording = run.recording
    if is_unnamed(recording):
        return _check_unnamed(run)
    notices = []
    for column, variable in enumerate(recording.variables):
        if variable.index or column in run.addressed:
            continue
        if option := suggested_weights(recording, column):
            message = (
                f"{variable.name} in {run.source} looks like weights, and was not used as such. To "
                f"weigh by it, give `bias` {option} '{variable.name}'. If it counts the repeats of "
                "each row, name it with --repeats. Otherwise leave it out with --exclude, or name "
                "it in --var."
            )
            notices.append(Notice("doubtful-weights", message, undermines=True))
    return notices


def _check_unnamed(run: Run) -> list[Notice]:
    """Warn of a table in GetDist's layout whose file of names is missing."""
    recording = run.recording
    if len(recording.columns) < 3 or 0 in run.addressed or not recording.format.startswith("table"):
        return []
    if evidence_of_weights(recording, 0, is_log=False) < Evidence.LIKELY:
        return []
    second = recording.column_of("x[2]")
    if second is None or second not in log_densities(recording, [], [second]):
        return []
    message = (
        f"The first two columns of {run.source} look like a weight and a log density, as GetDist "
        "writes them. If so, give --convention getdist, or `bias` --weights 'x[1]' --exclude "
        "'x[2]'. If not, give --convention plain."
    )
    return [Notice("doubtful-weights", message, undermines=True)]
