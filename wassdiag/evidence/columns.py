"""Doubts about the roles of columns, in a source that does not say who wrote it."""

from wassdiag.findings import Finding
from wassdiag.measures.run import Run
from wassdiag.readers.guesses.densities import log_densities
from wassdiag.readers.guesses.dependence import later_draws
from wassdiag.readers.guesses.weights import Evidence, evidence_of_weights, suggested_weights
from wassdiag.readers.matching import is_unnamed

# A column that was set aside differs between runs if its mean moves by this share of its spread,
# or its spread doubles. Noise does neither in a run whose ESS is enough for a pass.
_MOVED = 0.5


def check_columns(run: Run) -> list[Finding]:
    """Warn of columns that were set aside on a guess, or that look like unused weights."""
    recording = run.recording
    if recording.origin_is_known or recording.draws < 2:
        return []
    return _check_guesses(run) + ([] if recording.weights else _check_weights(run))


def check_set_aside(first: Run, second: Run) -> list[Finding]:
    """Warn if a column that was set aside on a guess differs, since no pass may rest on a guess."""
    moved = []
    theirs = guessed_columns(second)
    for name, column in guessed_columns(first).items():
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
    return [Finding.of("set-aside-differs", variables=moved)] if moved else []


def guessed_columns(run: Run) -> dict[str, int]:
    """Return the columns that were set aside on a doubtful guess, and that no option names."""
    recording = run.recording
    names = [name for name, guess in recording.guesses.items() if not guess.is_sure]
    columns = {name: recording.column_of(name) for name in names if name != recording.weighted_by}
    return {name: k for name, k in columns.items() if k is not None and k not in run.addressed}


def _check_guesses(run: Run) -> list[Finding]:
    if not (names := list(guessed_columns(run))):
        return []
    kinds = tuple(dict.fromkeys(run.recording.guesses[name].what for name in names))
    return [Finding.of("doubtful-density", run.source, variables=names, kinds=kinds)]


def _check_weights(run: Run) -> list[Finding]:
    recording = run.recording
    if is_unnamed(recording):
        return _check_unnamed(run)
    findings = []
    for column, variable in enumerate(recording.variables):
        if variable.index or column in run.addressed:
            continue
        if option := suggested_weights(recording, column):
            findings.append(
                Finding.of("doubtful-weights", run.source, name=variable.name, option=option)
            )
    return findings


def _check_unnamed(run: Run) -> list[Finding]:
    """Warn of a table in GetDist's layout whose file of names is missing."""
    recording = run.recording
    if len(recording.columns) < 3 or 0 in run.addressed or not recording.format.startswith("table"):
        return []
    if evidence_of_weights(recording, 0, is_log=False) < Evidence.LIKELY:
        return []
    second = recording.column_of("x[2]")
    if second is None or second not in log_densities(recording, [], [second]):
        return []
    return [Finding.of("doubtful-weights", run.source, "unnamed")]
