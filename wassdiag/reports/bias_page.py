"""The reports of `bias` and `compare`."""

from wassdiag.reports import page
from wassdiag.reports.numbers import brief, outward, percent, rounded, value_and_interval
from wassdiag.reports.page import Page, Table
from wassdiag.results.bias import BiasResult, CompareResult, Usage

LABELS = {
    "V": "upper bound V",
    "coupling": "upper bound from the coupling",
    "tractable": "lower bound, tractable",
    "L_max": "lower bound L_max",
    "plugin": "plug-in (biased upward)",
}
_PARTS = ("U", "U_swapped", "L", "L_swapped")
_WORST_VARIABLES = 3


def _used(usage: Usage) -> str:
    steps = [page.run_shape(usage.chains, usage.draws)]
    steps += [f"burn-in {usage.burn_in:,}"] if usage.burn_in else []
    steps += [f"resampled by {usage.weights}"] if usage.weights else []
    return ", ".join([*steps, f"thin {usage.thin}", f"ESS {usage.ess:,.0f}"])


def _measures(result: BiasResult) -> tuple[str, str]:
    errors = f"{result.batches} batches" if result.variance == "potentials" else "the jackknife"
    return "compared", f"two halves of n = {result.n:,} from each run; errors from {errors}"


def bias_page(result: BiasResult, complete: bool, truth: float | None = None) -> Page:
    facts = [
        ("reference", result.reference.source),
        ("", _used(result.reference)),
        ("approximation", result.approximation.source),
        ("", _used(result.approximation)),
        page.variables_fact(result, complete),
        _measures(result),
        page.scale_fact(result),
    ]
    if result.variance_reduction is not None:
        facts.append(("coupling", f"divides the variance of V by {result.variance_reduction:.2g}"))
    tables = [_bounds(result, complete, truth)]
    if result.dimension > 1:
        tables.append(_marginals(result, complete))
    closing = [*page.verdict_lines(result), page.doubted(result, f"W2² is {_likely(result)}")]
    return Page("Squared Wasserstein distance (W2²) between two runs", facts, tables, closing)


def _bounds(result: BiasResult, complete: bool, truth: float | None = None) -> Table:
    labels = LABELS | {name: name for name in _PARTS if complete}
    rows = [
        [
            label,
            *value_and_interval(estimate),
            percent(max(estimate.value, 0), result.scale),
            "-" if estimate.se is None else rounded(estimate.se, estimate.se),
        ]
        for name, label in labels.items()
        if (estimate := result.estimates.get(name))
    ]
    if truth is not None:
        rows.insert(1, ["true value", brief(truth), "", percent(truth, result.scale), ""])
    header = ["", "estimate", page.interval_heading(result), "of scale", "se"]
    table = Table(header, "lrrrr", rows, strong=[0])
    return table if complete else table.first_columns(4)


def _marginals(result: BiasResult, complete: bool) -> Table:
    rows = [
        [
            one.variable,
            *value_and_interval(one.V),
            percent(max(one.V.value, 0), one.variance),
            *value_and_interval(one.L_max),
        ]
        for one in result.marginals[: None if complete else _WORST_VARIABLES]
    ]
    heading = page.interval_heading(result)
    header = ["worst variables", "V", heading, "of its variance", "L_max", heading]
    table = Table(header, "lrrrrr", rows)
    return table if complete else table.first_columns(4)


def _likely(result: BiasResult) -> str:
    low, high = result.likely_range
    low, top = outward(low, low if high is None else high)
    if high is None:
        words, ends = "at least {}", [low]
    elif low == 0:
        words, ends = "at most {}", [top]
    else:
        words, ends = "between {} and {}", [low, top]
    text = "likely " + words.format(*(brief(end, 4) for end in ends))
    if result.scale:
        shares = " to ".join(percent(end, result.scale) for end in ends)
        text += f", which is {shares} of the reference's total variance"
    return text


def compare_page(result: CompareResult, complete: bool) -> Page:
    facts = [("reference", result.reference.source), ("", _used(result.reference))]
    for rank, one in enumerate(result.ranking, 1):
        facts += [(f"rank {rank}", one.approximation.source), ("", _used(one.approximation))]
    facts += [page.variables_fact(result, complete), _measures(result.ranking[0])]
    rows = [
        [
            str(rank),
            *value_and_interval(one.estimates["V"]),
            brief(one.likely_range[0], 2),
            percent(max(one.estimates["V"].value, 0), result.scale),
            one.verdict or one.marginals[0].variable,
        ]
        for rank, one in enumerate(result.ranking, 1)
    ]
    last = "verdict" if result.verdict else "worst variable"
    header = ["rank", "V", page.interval_heading(result), "at least", "of scale", last]
    tables = [Table(header, "rrrrrl", rows, strong=[0])]
    gaps = [
        [
            f"{gap.worse} behind {gap.better}",
            *value_and_interval(gap.difference),
            "yes" if gap.beyond_noise else "no",
        ]
        for gap in result.gaps
        if complete or gap.worse == gap.better + 1
    ]
    if gaps:
        tables.append(Table(["ranks", "gap in V", "joint interval", "beyond noise"], "lrrl", gaps))
    for rank, one in enumerate(result.ranking if complete else (), 1):
        for table in (_bounds(one, True), _marginals(one, True)):
            header = [f"rank {rank} {table.header[0]}".strip(), *table.header[1:]]
            tables.append(Table(header, table.align, table.rows))
    best = result.ranking[0]
    tied = [str(gap.worse) for gap in result.gaps if gap.better == 1 and not gap.beyond_noise]
    lead = f"ranks first, within noise of rank {', '.join(tied)}" if tied else "is the closest"
    sentence = f"{best.approximation.source} {lead}: its W2² is {_likely(best)}"
    return Page(
        "Approximations ranked by their upper bound on W2²",
        [*facts, page.scale_fact(result)],
        tables,
        [*page.verdict_lines(result), page.doubted(result, sentence)],
    )
