"""The public function `check`."""

import glob
import itertools
import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

from wassdiag.diagnostics.check.fits import FitStandard
from wassdiag.diagnostics.check.verdict import Terms, check_run, without_draws
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.options import check_probability
from wassdiag.errors import InputError, NoDrawsYetError
from wassdiag.evidence.thresholds import USUAL_ESS, Standard
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.burn_in import parse_burn_in
from wassdiag.measures.patterns import Names
from wassdiag.measures.weights import WeightsOption, with_given_weights
from wassdiag.options import CHECK, documenting, gathered
from wassdiag.phrases import listing
from wassdiag.progress import report_progress
from wassdiag.readers import AxesOption, Reading, Recording, Source, read_runs
from wassdiag.readers.chains import ChainsOption, parse_chains, without_chains
from wassdiag.readers.directories import files_skipped
from wassdiag.readers.grouping import group_sources
from wassdiag.readers.paths import require_separate_pipes
from wassdiag.readers.shuffling import shuffled
from wassdiag.results.check import UNCOMPARED, CheckResult, RunCheck
from wassdiag.workers import open_pool


@documenting(CHECK)
def check(
    *runs: object,
    var: Names = None,
    exclude: Names = None,
    exclude_chain: ChainsOption = None,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
    log: Names = None,
    relabel: Names = None,
    burn_in: int | str = 0,
    min_ess: float = USUAL_ESS,
    tolerance_each: float | str = "10%",
    log_weights: WeightsOption = None,
    ci_prob: float = 0.95,
    jobs: int | None = None,
) -> CheckResult:
    """Say whether each run's draws can be trusted, and if not, why and what to do.

    A run that cannot be read gets None as its verdict, and the others are still checked.

    Args:
        runs: The runs, as `read` takes them. Numbered files with one chain each are one run.

    Returns:
        The worst `verdict` with its `reason`, and in `runs` the cause and the figures of each run.

    Raises:
        InputError: If an option is wrong. A source that cannot be read gets a verdict of None.

    >>> import numpy as np
    >>> draws = np.random.default_rng(0).normal(size=(4, 500, 2))
    >>> check(draws).verdict
    'pass'
    >>> draws[0, :, 1] += 8
    >>> [(run.verdict, run.cause, run.variable) for run in check(draws).runs]
    [('fail', 'separate-modes', 'x[2]')]
    """
    if not runs:
        raise InputError("Give at least one run to check.")
    if not isinstance(min_ess, Real) or not 1 <= float(min_ess) < math.inf:
        raise InputError(f"--min-ess takes a number from 1 up, like 400, not {min_ess!r}.")
    parse_burn_in(burn_in, 1)
    tolerance = parse_amount("--tolerance-each", tolerance_each)
    check_probability(ci_prob)
    reading = gathered(Reading, locals())
    require_separate_pipes(*runs)
    unwanted = parse_chains(exclude_chain)

    def read(role: str, data: object, *, has_others: bool = True) -> Recording:
        return read_runs([Source(role, data, axes)], reading, has_others=has_others)[0]

    def is_one_chain(path: str) -> bool:
        try:
            recording = read(path, path)
        except InputError:
            return False
        return recording.chains == 1 and recording.is_mcmc

    (grouped, skipped), checked = group_sources(runs, is_one_chain), []
    terms = Terms(
        burn_in,
        Standard(float(min_ess), len(grouped), stands_for_target=True),
        FitStandard(tolerance, len(grouped), ci_prob),
    )
    # The files that belong to no run are listed with the first.
    findings = files_skipped(None, dict.fromkeys(skipped, "a sampler's side file"))
    are_weighted: list[bool] = []
    are_grouped: list[bool] = []
    with open_pool(jobs, None, None):
        for number, data in enumerate(grouped, 1):
            if grouped[1:]:
                report_progress(f"run {number:,} of {len(grouped):,}", number - 1, len(grouped))
            role = "the chains" if len(grouped) == 1 else f"run {number}"
            files = data if isinstance(data, list) and not any(data is one for one in runs) else []
            name = _pattern(files) if files else _name_of(data) or role
            try:
                recording = read(role, data, has_others=len(grouped) > 1)
                are_grouped.append(bool(recording.groups))
                recording = _as_fit(without_chains(recording, unwanted), log_weights)
                are_weighted.append(recording.is_fit and recording.weights is not None)
                if files or (recording.is_fit and len(grouped) == 1 and recording.source == role):
                    recording = recording.named(name if files else "the fit")
                chosen = choose_runs([recording], var, exclude, log, relabel)
                found = check_run(chosen.runs[0], findings + chosen.findings, terms, len(files))
                findings = []
            except NoDrawsYetError:
                found, findings = without_draws(name, findings, len(files)), []
            except InputError as error:
                found = RunCheck(source=name, _error=str(error), _files=len(files))
            checked.append(found)
    if log_weights is not None and are_weighted and not any(are_weighted):
        raise InputError(
            f"No run has a column named {log_weights!s} for --log-weights. `wassdiag inspect` "
            "lists the columns."
        )
    if superchains and are_grouped and not any(are_grouped):
        raise InputError(f"No run has chains that make --superchains {superchains} equal groups.")
    return _with_uncompared(float(min_ess), checked, grouped)


def _with_uncompared(
    min_ess: float, checked: Sequence[RunCheck], sources: Sequence[object]
) -> CheckResult:
    """Return the result, in which runs with the same variables say that they were not compared.

    Each of two ensembles can pass while they lie in different modes.
    """
    by_variables: dict[frozenset[str], list[int]] = defaultdict(list)
    for place, run in enumerate(checked):
        if run.kind == "chains" and run.summary:
            by_variables[frozenset(one.variable for one in run.summary)].append(place)
    alike, runs = [places for places in by_variables.values() if places[1:]], list(checked)
    for place in itertools.chain(*alike):
        runs[place] = replace(runs[place], not_checked=(*runs[place].not_checked, UNCOMPARED))
    # Chains can be joined only if they were saved alike, with warm-ups that are equally long.
    kinds = {
        (run._warmup_draws, frozenset(one.name for one in run.set_aside))
        for run in (checked[place] for places in alike[:1] for place in places)
    }
    can_join = len(kinds) == 1
    as_one = _as_one_source([sources[place] for place in alike[0]]) if can_join else None
    return CheckResult(min_ess=min_ess, runs=tuple(runs), _as_one_run=as_one)


def _as_one_source(sources: Sequence[object]) -> str | None:
    """Return the one argument that names all these sources, if they are paths."""
    given = [
        one for source in sources for one in (source if isinstance(source, list) else [source])
    ]
    paths = [os.fspath(one) for one in given if isinstance(one, str | os.PathLike)]
    if len(paths) < len(given):
        return None
    pattern = _pattern(paths)
    is_exact = sorted(glob.glob(pattern)) == sorted(paths) and all(map(os.path.isfile, paths))  # noqa: PTH207
    return pattern if is_exact else f"{{{','.join(paths)}}}"


def _as_fit(recording: Recording, log_weights: WeightsOption) -> Recording:
    """Return draws that have the given log weights as a fit. Among several, some may lack them."""
    lacks_them = isinstance(log_weights, str) and recording.column_of(log_weights) is None
    if log_weights is None or lacks_them:
        return recording
    (weighted,) = with_given_weights([recording], None, log_weights)
    return shuffled(replace(weighted, is_fit=True), seed=0)


def _pattern(files: Sequence[str | os.PathLike[str]]) -> str:
    """Return one name for the files of a run, such as `output_*.csv`."""
    paths = [os.fspath(file) for file in files]
    first, last = paths[0], paths[-1]
    shortest = min(map(len, paths))
    start = next((k for k in range(shortest) if any(one[k] != first[k] for one in paths)), shortest)
    end = next(
        k
        for k in range(shortest - start, -1, -1)
        if all(one.endswith(last[len(last) - k :]) for one in paths)
    )
    return f"{first[:start]}*{last[len(last) - end :]}"


def _name_of(data: object) -> str:
    """Return what a reader would have called a source that is given by its paths."""
    paths = data if isinstance(data, list | tuple) else [data]
    return listing([os.fspath(path) for path in paths if isinstance(path, str | os.PathLike)], 2)
