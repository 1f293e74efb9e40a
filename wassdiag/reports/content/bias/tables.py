"""The tables of one comparison: its distance, its bounds and its pairs of variables."""

from collections.abc import Mapping, Sequence

from wassdiag.estimate import Estimate
from wassdiag.phrases import with_and
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_words import names_of
from wassdiag.reports.content.bias.words import (
    is_saturated,
    is_untested,
    leading_parts,
    mostly,
    part_label,
)
from wassdiag.reports.content.bounds import (
    WITHHELD,
    bounds_table,
    heading_with_interval,
    with_interval,
)
from wassdiag.reports.content.outline import Table
from wassdiag.results.base import Judged
from wassdiag.results.bias import BiasResult
from wassdiag.rounding import (
    brief,
    column_formats,
    number_format,
    percent,
    shown_as_share,
    size_and_error,
    two_decimals,
)

_OF_THE_PAPER = ("L", "U", "V", "plugin")
_THE_OTHER_WAY = ("L_swapped", "L_max", "U_swapped")
_UPPER = ("U", "U_swapped", "V")
_OTHER_BOUNDS = {
    "tractable": "  at least (tractable lower bound)",
    "coupling": "  at most (from the coupling)",
}


def distance_table(result: BiasResult, complete: bool, truth: float | None = None) -> Table:
    """Return each overall figure under a label that says what it is."""
    rows = []
    if result.unit_free and not result.rank_normalized:
        share = _as_share(result.unit_free, is_too_low=is_saturated(result))
        rows.append(["in normal scores (unit-free)", "", share])
    found = {outline.units_of(result): result.distance}
    for name, part in vars(result.parts).items() if result.parts and complete else ():
        if part and (name != "correlations" or result.dimension > 1):
            found[f"  from the {part_label(result, name)}"] = part
    found |= {
        label: result.estimates[name]
        for name, label in _OTHER_BOUNDS.items()
        if name in result.estimates
    }
    strong = [len(rows)]
    for label, one in found.items():
        rows.append([label, *(_distance_cells(result, one) if one else (WITHHELD, ""))])
    if truth is not None:
        rows.append(["  true value", brief(truth), percent(truth, result.scale)])
    header = [heading_with_interval(text, result) for text in ("W2²", "share of variance")]
    is_plain = leading_parts(result) and not complete
    note = f"The distance {outline.units_of(result)} is {mostly(result)}." if is_plain else ""
    return Table(["estimated distance", *header], "lrr", rows, strong, note)


def _distance_cells(result: BiasResult, one: Estimate) -> tuple[str, str]:
    # A part can be lost in the digits of its sum, and still be much of the scale.
    is_lost = result.scale / 100 < one.ci[1] < size_and_error(result._digits)[1] / 10
    like = one if is_lost else result._digits
    if not result.scale:
        return with_interval(one, like), "-"
    is_too_low = one is result.distance and result.rank_normalized and is_saturated(result)
    share = _as_share(one.over(result.scale), like.over(result.scale), is_too_low=is_too_low)
    return with_interval(one, like), share


def _as_share(share: Estimate, like: Estimate | None = None, *, is_too_low: bool) -> str:
    text = shown_as_share(share, like)
    if is_too_low and share.ci[0] > 0:
        return f"at least {text.low}"
    return f"{text.value} ({text.low}, {text.high})"


def paper_table(
    result: Judged, runs: Sequence[BiasResult], labels: Mapping[str, Sequence[str]], complete: bool
) -> Table:
    """Return the paper's bounds, with a row for each run that is held against the reference."""
    names = _OF_THE_PAPER + _THE_OTHER_WAY * complete
    refuted = [one for one in runs if one.likely_range[1] is None]
    cells: dict[str, list[str]] = {name: [] for name in names}
    for one in runs:
        size, error = size_and_error(one._digits)
        sizes = (size_and_error(one.estimates[name])[0] for name in names)
        formats = column_formats([(max(own, size), error) for own in sizes])
        for name, digits in zip(names, formats, strict=True):
            is_withheld = name in _UPPER and one.likely_range[1] is None and not complete
            cells[name].append(
                WITHHELD if is_withheld else with_interval(one.estimates[name], digits)
            )
    # Of U and U_swapped, only the larger is an upper bound, and that is V.
    unproven = [
        name
        for name in ("U", "U_swapped")
        if any(one.estimates[name].value < one.estimates["V"].value for one in runs)
    ]
    unproven += _UPPER if refuted and complete else ()
    sizes_used = [f"{one.n:,}" for one in runs]
    sizes_differ = len({*sizes_used}) > 1
    has_column = not labels or sizes_differ
    n = "n" if sizes_differ else f"n = {sizes_used[0]}"
    notes = [f"These are for W2² {outline.units_of(result)}, from samples of {n} draws."]
    if refuted:
        least = number_format(*size_and_error(refuted[0]._digits))(refuted[0].likely_range[0])
        is_known = len(runs) == 1 and refuted[0].likely_range[0]
        notes += [f"W2² is likely at least {least}."] if is_known else []
        notes.append(f"The upper bounds do not hold for {_listed(refuted, runs)}.")
    elif "U" in unproven:
        notes.append("U is a bound only if the reference is the narrower run; V is one either way.")
    labels = {**labels, "n": sizes_used} if has_column else labels
    return bounds_table(result, labels, cells, unproven=unproven, notes=notes)


def _listed(some: Sequence[BiasResult], runs: Sequence[BiasResult]) -> str:
    if len(runs) == 1:
        return "these runs"
    ranks = [str(rank) for rank, one in enumerate(runs, 1) if any(one is own for own in some)]
    return f"rank{'s' * (len(ranks) > 1)} {with_and(ranks)}"


def pairs_table(result: BiasResult) -> Table:
    """Return the pairs of variables whose correlation differs."""
    if not result.pairs:
        untested = "The correlations could not be tested, with so few effective draws."
        return outline.remark(
            untested if is_untested(result) else "No correlation differs beyond noise."
        )
    rows = [
        [" and ".join(pair.variables), *map(two_decimals, (pair.reference, pair.approximation))]
        for pair in result.pairs
    ]
    names = names_of(result)
    return Table(["correlation of", f"in {names.reference}", f"in {names.other}"], "lrr", rows)
