"""The tables of one comparison: the distance, the variables and the pairs."""

from collections.abc import Sequence

from wassdiag.estimate import Estimate
from wassdiag.notices import listing, parameter_of
from wassdiag.reports import page
from wassdiag.reports.bias_words import is_untested, part_label
from wassdiag.reports.page import Table
from wassdiag.reports.variable_words import probability, quoted
from wassdiag.results.bias import BiasResult, Marginal
from wassdiag.rounding import (
    Format,
    column_formats,
    number_format,
    shown_in_sd,
    size_and_error,
    two_decimals,
    value_and_interval,
)

LABELS = {
    "V": "at most (upper bound V)",
    "U": "  one way round (U)",
    "U_swapped": "  the other way (U_swapped)",
    "coupling": "at most (from the coupling)",
    "L_max": "at least (lower bound L_max)",
    "L": "  one way round (L)",
    "L_swapped": "  the other way (L_swapped)",
    "tractable": "at least (tractable bound)",
    "plugin": "uncorrected (plug-in)",
}
ESTIMATE = "estimated distance"
_ONLY_IF_COMPLETE = ("U_swapped", "L", "L_swapped", "plugin")
# The rows that the parameters which differ share out, and the most rows.
_ROOM, _MOST_ROWS = 8, 12
# Medians can lie far from zero against their spread.
_MOST_DIGITS = 11


def tables_of(result: BiasResult, complete: bool, truth: float | None = None) -> list[Table]:
    tables = [parameters_table(result, complete), distance_table(result, complete, truth)]
    if complete:
        tables += [every_variable(result), *[pairs_table(result)] * (result.dimension > 1)]
    return tables


def distance_table(result: BiasResult, complete: bool, truth: float | None = None) -> Table:
    found = {ESTIMATE: result.distance} if result.distance else {}
    if truth is not None:
        found = {"true value": Estimate(truth, None, (truth, truth))} | found
    for name, part in vars(result.parts).items() if result.parts and complete else ():
        if part and (name != "correlations" or result.dimension > 1):
            found[f"  from {part_label(result, name)}"] = part
    names = [
        k for k in LABELS if k in result.estimates and (complete or k not in _ONLY_IF_COMPLETE)
    ]
    if result.likely_range[1] is None and not complete:
        names = [name for name in names if name not in ("V", "U")]
    labels = LABELS | ({"V": "V, which is no bound here"} if result.likely_range[1] is None else {})
    found |= {labels[name]: result.estimates[name] for name in names}

    def formats(unit: float) -> list[Format]:
        size, error = size_and_error(result._digits.over(unit))
        sizes = (size_and_error(one.over(unit))[0] for one in found.values())
        return column_formats([(max(own, size), error) for own in sizes])

    rows, hundredth = [], result.scale / 100 or 1
    for (label, one), digits, in_share in zip(
        found.items(), formats(1), formats(hundredth), strict=True
    ):
        share = f"{in_share(one.value / hundredth)}%" if result.scale else "-"
        value, interval = value_and_interval(one, digits)
        se = "-" if one.se is None else digits(one.se)
        rows.append([label, value, "" if label == "true value" else interval, share, se])
    place = int(truth is not None)
    if not result.distance:
        rows.insert(place, [ESTIMATE, "withheld", "", "", ""])
    header = [page.units_of(result), "W2²", page.interval_heading(result), "of scale", "se"]
    table = Table(header, "lrrrr", rows, [place], _about_bounds(result, names))
    return table if complete else table.first_columns(4)


def _about_bounds(result: BiasResult, names: Sequence[str]) -> str:
    """Why the table shows what looks impossible, if it does."""
    bounds = {name: result.estimates[name].value for name in names}
    upper = min((bounds[name] for name in ("V", "coupling") if name in bounds), default=0)
    lower = max(bounds[name] for name in ("L_max", "tractable") if name in bounds)
    if result.likely_range[1] is None:
        least = number_format(*size_and_error(result._digits))(result.likely_range[0])
        known = f"W2² is likely at least {least}. " if result.likely_range[0] else ""
        return f"{known}The upper bound is withheld, as it does not hold for these runs."
    if (
        min(bounds.values()) < 0
        or upper < max(lower, result._digits.value)
        or lower > result._digits.value
    ):
        return "Bounds hold on average: noise can take one below 0, or past another."
    return ""


def shares_in_a_column(shares: Sequence[tuple[Estimate, bool]]) -> list[str]:
    """To a tenth of a per cent, or coarser if all are large. Those flagged give a lower limit."""
    shares = [(one, is_least and one.ci[0] > 0) for one, is_least in shares]
    percents = [100 * (one.ci[0] if is_least else one.value) for one, is_least in shares]
    error = max(1, min(percents) / 10)
    formats = column_formats([(value, error) for value in percents])
    cells = zip(shares, formats, percents, strict=True)
    return [f"{'>' * is_least}{digits(value)}%" for (_, is_least), digits, value in cells]


def unit_free_column(marginals: Sequence[Marginal]) -> list[str]:
    return shares_in_a_column([(one.unit_free, one._is_saturated) for one in marginals])


def parameters_table(result: BiasResult, complete: bool) -> Table:
    differing = [one for one in result.marginals if one.differs]
    parameters = len({parameter_of(one.variable) for one in differing})
    chosen = (
        result._leading(0) if complete else result._leading(_ROOM // (parameters or 1))[:_MOST_ROWS]
    )
    chosen.sort(key=lambda one: (not one.differs, -one.unit_free.value))
    cells = zip(chosen, _both_runs(chosen), unit_free_column(chosen), strict=True)
    rows = [[one.variable, *runs, share, *_clear_contrasts(one)] for one, runs, share in cells]
    header = ["parameter", "reference (90%)", "approximation (90%)", "unit-free"]
    notes = [] if differing else ["No variable differs beyond noise."]
    if not differing and is_untested(result):
        notes = ["The variables could not be tested, with so few effective draws."]
    if shaped := [
        one.variable for one in chosen if one.differs == ("shape",) and not one.probabilities
    ]:
        notes.append(f"Only the shape differs in {listing(shaped, 3)}.")
    if any(cell.startswith("*") for row in rows for cell in row[-2:]):
        notes.append("* In normal scores, for its heavy tails.")
    if len(chosen) < result.dimension:
        count = f"{len(differing):,} of {result.dimension:,} variables differ. " * bool(differing)
        which = (
            "Arrays show their worst"
            if len(chosen) >= len(result.parameters)
            else "These are the worst"
        )
        notes.append(f"{count}{which}; --format csv has all.")
    table = Table([*header, "shift (sd)", "ratio (sds)"], "lrrrrr", rows, note=" ".join(notes))
    return table if any(row[-2:] != ["-", "-"] for row in rows) else table.first_columns(4)


def _clear_contrasts(one: Marginal) -> list[str]:
    """Its shift and its sd ratio, where they are beyond noise."""
    mark = "*" if one._in_scores else ""
    return [
        mark + shown_in_sd(estimate).value
        if estimate and aspect in one.differs and not one.probabilities
        else "-"
        for aspect, estimate in zip(("mean", "spread"), quoted(one), strict=True)
    ]


def _both_runs(marginals: Sequence[Marginal]) -> list[list[str]]:
    """Medians with their 90% intervals, or the probability that differs most."""
    sizes = []
    for one in marginals:
        both = one.quantiles.reference, one.quantiles.approximation
        narrow, wide = sorted((high - low) / 2 for low, _, high in both)
        reach = max(narrow, wide / 30)
        sizes.append((max(abs(value) for run in both for value in run), reach))
    rows = []
    for one, digits in zip(
        marginals, column_formats(sizes, _MOST_DIGITS, one_unit=False), strict=True
    ):
        if one.probabilities:
            value, own, exact = probability(one)
            rows.append([f"P({value}) = {exact}", f"P({value}) = {own}"])
        else:
            runs = (map(digits, run) for run in vars(one.quantiles).values())
            rows.append([f"{median} ({low}, {high})" for low, median, high in runs])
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
        for estimate in (one.distance, one.V, one.L_max):
            cells += value_and_interval(estimate)
        rows.append([one.variable, ", ".join(one.differs) or "-", share, *runs, *cells])
    titles = "shift in sd", "sd ratio", "own W2²", "at most (V)", "at least (L_max)"
    header = ["variable", "differs in", "unit-free", "reference (90%)", "approximation (90%)"]
    header += [text for title in titles for text in (title, page.interval_heading(result))]
    return Table(header, "ll" + "r" * 13, rows)


def pairs_table(result: BiasResult) -> Table:
    if not result.pairs:
        untested = "The correlations could not be tested, with so few effective draws."
        return page.remark(
            untested if is_untested(result) else "No correlation differs beyond noise."
        )
    rows = [
        [" and ".join(pair.variables), *map(two_decimals, (pair.reference, pair.approximation))]
        for pair in result.pairs
    ]
    return Table(["correlation of", "reference", "approximation"], "lrr", rows)
