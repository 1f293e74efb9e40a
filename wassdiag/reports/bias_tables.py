"""The tables of one comparison: the distance, the variables and the pairs."""

from wassdiag.estimate import Estimate
from wassdiag.reports import page
from wassdiag.reports.bias_words import part_label
from wassdiag.reports.page import Table
from wassdiag.results.bias import BiasResult, Marginal
from wassdiag.rounding import brief, percent, rounded, shown_in_sd, two_decimals, value_and_interval

LABELS = {
    "V": "at most (upper bound V)",
    "coupling": "at most (from the coupling)",
    "tractable": "at least (tractable bound)",
    "L_max": "at least (lower bound L_max)",
    "plugin": "uncorrected (plug-in)",
}
ESTIMATE = "estimated distance"
_ONE_WAY = ("U", "U_swapped", "L", "L_swapped")
_SHOWN_VARIABLES, _SHOWN_PAIRS = 10, 3


def tables_of(result: BiasResult, complete: bool, truth: float | None = None) -> list[Table]:
    tables = [distance_table(result, complete, truth)]
    tables.append(every_variable(result) if complete else _differing_variables(result))
    if result.dimension > 1:
        tables.append(pairs_table(result, complete))
    return tables


def distance_table(result: BiasResult, complete: bool, truth: float | None = None) -> Table:
    def row(label: str, estimate: Estimate, like: Estimate | None = None) -> list[str]:
        se = "-" if estimate.se is None else rounded(estimate.se, estimate.se)
        share = percent(max(estimate.value, 0), result.scale)
        return [label, *value_and_interval(estimate, like), share, se]

    rows = [
        row(ESTIMATE, result.distance) if result.distance else [ESTIMATE, "withheld", "", "", ""]
    ]
    for name, part in vars(result.parts).items() if result.parts else ():
        if part and (name != "correlations" or result.dimension > 1):
            rows.append(row(f"  from {part_label(result, name)}", part, result.distance))
    if truth is not None:
        rows.insert(0, ["true value", brief(truth), "", percent(truth, result.scale), ""])
    labels = LABELS | {name: f"one way round ({name})" for name in _ONE_WAY if complete}
    rows += [row(labels[k], result.estimates[k]) for k in labels if k in result.estimates]
    header = ["", "W2²", page.interval_heading(result), "of scale", "se"]
    table = Table(header, "lrrrr", rows, strong=[0 if truth is None else 1])
    return table if complete else table.first_columns(4)


def own_share(one: Marginal) -> str:
    return percent(one.distance.value, one.variance)


def shift_and_ratio(one: Marginal) -> list[str]:
    return [shown_in_sd(ratio).value if ratio else "-" for ratio in (one.mean_shift, one.sd_ratio)]


def _differing_variables(result: BiasResult) -> Table:
    differing = [one for one in result.marginals if one.differs]
    if not differing:
        return page.remark("No variable differs beyond noise in its mean, spread or shape.")
    rows = [
        [one.variable, *shift_and_ratio(one), own_share(one), ", ".join(one.differs)]
        for one in differing[:_SHOWN_VARIABLES]
    ]
    header = ["variable", "shift in sd", "sd ratio", "own W2²/var", "differs in"]
    note = page.left_out(len(rows), len(differing), "variables that differ")
    return Table(header, "lrrrl", rows, note=note)


def every_variable(result: BiasResult) -> Table:
    rows = []
    for one in result.marginals:
        cells = []
        for ratio in (one.mean_shift, one.sd_ratio):
            cells += (
                [shown_in_sd(ratio).value, shown_in_sd(ratio).interval] if ratio else ["-", "-"]
            )
        for estimate in (one.distance, one.V, one.L_max):
            cells += value_and_interval(estimate)
        rows.append([one.variable, ", ".join(one.differs) or "-", own_share(one), *cells])
    titles = "shift in sd", "sd ratio", "own W2²", "at most (V)", "at least (L_max)"
    header = [text for title in titles for text in (title, page.interval_heading(result))]
    return Table(["variable", "differs in", "own W2²/var", *header], "ll" + "r" * 11, rows)


def pairs_table(result: BiasResult, complete: bool) -> Table:
    if not result.pairs:
        return page.remark("No correlation differs beyond noise.")
    rows = [
        [
            " and ".join(pair.variables),
            two_decimals(pair.reference),
            two_decimals(pair.approximation),
        ]
        for pair in result.pairs[: None if complete else _SHOWN_PAIRS]
    ]
    note = page.left_out(len(rows), len(result.pairs), "pairs that differ")
    return Table(["correlation of", "reference", "approximation"], "lrr", rows, note=note)
