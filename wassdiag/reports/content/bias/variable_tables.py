"""The tables of a comparison's variables: each parameter's worst element, and every one."""

from collections.abc import Sequence

from wassdiag.estimate import Estimate
from wassdiag.parameters import parameter_of
from wassdiag.phrases import listing
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_words import Names, names_of, probability, quoted
from wassdiag.reports.content.bias.words import is_untested
from wassdiag.reports.content.outline import Table
from wassdiag.results.bias import BiasResult, Marginal
from wassdiag.rounding import column_formats, medians_and_intervals, shown_in_sd, value_and_interval

# The number of rows shared among the parameters that differ, and the limit on all rows.
_ROOM, _MOST_ROWS = 8, 12
UNIT_FREE = "Unit-free is W2² as a share of the variance: 10% is like a shift of 0.32 sd."


def shares_in_a_column(shares: Sequence[tuple[Estimate, bool]]) -> list[str]:
    """Format shares as percentages to one decimal place, or more coarsely if all are large.

    A flagged share is shown as its lower confidence limit, after ">", if that limit is positive.
    """
    shares = [(one, is_least and one.ci[0] > 0) for one, is_least in shares]
    percents = [100 * (one.ci[0] if is_least else one.value) for one, is_least in shares]
    error = max(1, min(percents) / 10)
    formats = column_formats([(value, error) for value in percents])
    cells = zip(shares, formats, percents, strict=True)
    return [f"{'>' * is_least}{digits(value)}%" for (_, is_least), digits, value in cells]


def unit_free_column(marginals: Sequence[Marginal]) -> list[str]:
    return shares_in_a_column([(one.unit_free, one._is_saturated) for one in marginals])


def _run_headings(names: Names) -> list[str]:
    return [f"{name.removeprefix('the ')} (90%)" for name in (names.reference, names.other)]


def parameters_table(result: BiasResult, complete: bool, names: Names | None = None) -> Table:
    """Return the worst parameters, each with its median and 90% interval in both runs."""
    differing = [one for one in result.marginals if one.differs]
    parameters = len({parameter_of(one.variable) for one in differing})
    chosen = (
        result._leading(0) if complete else result._leading(_ROOM // (parameters or 1))[:_MOST_ROWS]
    )
    chosen.sort(key=lambda one: (one._is_derived, not one.differs, -one.unit_free.value))
    cells = zip(chosen, _both_runs(chosen), unit_free_column(chosen), strict=True)
    rows = [[one.variable, *runs, share, *_clear_contrasts(one)] for one, runs, share in cells]
    header = ["parameter", *_run_headings(names or names_of(result)), "unit-free"]
    notes = []
    # If nothing differs at all, the headline says so.
    if result._differences and not differing:
        untested = "The variables could not be tested, with so few effective draws."
        notes = [untested if is_untested(result) else "No single variable differs beyond noise."]
    if shaped := [
        one.variable for one in chosen if one.differs == ("shape",) and not one.probabilities
    ]:
        notes.append(f"Only the shape differs in {listing(shaped, 3)}.")
    if any(one._has_split_median and not one.probabilities for one in chosen):
        notes.append("A median that falls between two modes is left out.")
    if any(cell.startswith("*") for row in rows for cell in row[-2:]):
        notes.append("* In normal scores, for its heavy tails.")
    if len(chosen) < result.dimension:
        verb = "differs" if len(differing) == 1 else "differ"
        notes += [f"{len(differing):,} of {result.dimension:,} variables {verb}."] * bool(differing)
        if len(chosen) >= len(result.parameters):
            notes.append("An array shows its worst element.")
        notes.append("--format csv has every variable.")
    header += ["shift (sd)", "ratio (sds)"]
    table = Table(header, "lrrrrr", rows, note=" ".join([UNIT_FREE, *notes]))
    return table if any(row[-2:] != ["-", "-"] for row in rows) else table.first_columns(4)


def _clear_contrasts(one: Marginal) -> list[str]:
    """Return the cells for a variable's shift and sd ratio, with "-" for one within noise."""
    mark = "*" if one._in_scores else ""
    return [
        mark + shown_in_sd(estimate).value
        if estimate and aspect in one.differs and not one.probabilities
        else "-"
        for aspect, estimate in zip(("mean", "spread"), quoted(one), strict=True)
    ]


def _both_runs(marginals: Sequence[Marginal]) -> list[list[str]]:
    """Return cells that describe each variable in the reference and in the approximation.

    They give the median and the central 90% interval or, for a discrete variable, the probability
    that differs most.
    """
    rows = medians_and_intervals(
        [(one.quantiles.reference, one.quantiles.approximation) for one in marginals]
    )
    for number, one in enumerate(marginals):
        if one.probabilities:
            value, own_share, exact = probability(one)
            rows[number] = [f"P({value}) = {exact}", f"P({value}) = {own_share}"]
        elif one._has_split_median:
            rows[number] = [cell.partition(" ")[2] for cell in rows[number]]
    return rows


def shift_and_ratio(one: Marginal) -> list[str]:
    return [shown_in_sd(ratio).value if ratio else "-" for ratio in (one.mean_shift, one.sd_ratio)]


def every_variable(result: BiasResult) -> Table:
    marginals, rows = result.marginals, []
    for one, share, runs in zip(
        marginals, unit_free_column(marginals), _both_runs(marginals), strict=True
    ):
        cells = []
        for ratio in (one.mean_shift, one.sd_ratio):
            cells += (
                [shown_in_sd(ratio).value, shown_in_sd(ratio).interval] if ratio else ["-", "-"]
            )
        is_refuted = result.likely_range[1] is None or one.distance.ci[0] > max(one.V.ci[1], 0)
        cells += value_and_interval(one.distance)
        cells += ("withheld", "") if is_refuted else value_and_interval(one.V)
        cells += value_and_interval(one.L_max)
        rows.append([one.variable, ", ".join(one.differs) or "-", share, *runs, *cells])
    titles = "shift in sd", "sd ratio", "own W2²", "upper bound V", "lower bound L_max"
    header = ["variable", "differs in", "unit-free", *_run_headings(names_of(result))]
    header += [text for title in titles for text in (title, outline.interval_heading(result))]
    return Table(header, "ll" + "r" * 13, rows)
