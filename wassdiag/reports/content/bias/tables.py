"""The tables of one comparison: the distance and the pairs, after those of its variables."""

from collections.abc import Sequence

from wassdiag.estimate import Estimate
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_tables import every_variable, parameters_table
from wassdiag.reports.content.bias.words import is_untested, part_label
from wassdiag.reports.content.outline import Table
from wassdiag.results.bias import BiasResult
from wassdiag.rounding import (
    NumberFormat,
    column_formats,
    number_format,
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

    def formats(unit: float) -> list[NumberFormat]:
        size, error = size_and_error(result._digits.over(unit))
        sizes = (size_and_error(one.over(unit))[0] for one in found.values())
        shared = column_formats([(max(own, size), error) for own in sizes])
        # A part can be lost in the digits of its sum, and still be much of the scale.
        return [
            number_format(*size_and_error(one.over(unit)))
            if result.scale / 100 < one.ci[1] < error * unit / 10
            else digits
            for one, digits in zip(found.values(), shared, strict=True)
        ]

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
    header = [outline.units_of(result), "W2²", outline.interval_heading(result), "of scale", "se"]
    table = Table(header, "lrrrr", rows, [place], _about_bounds(result, names))
    return table if complete else table.first_columns(4)


def _about_bounds(result: BiasResult, names: Sequence[str]) -> str:
    """Return a note on why the bounds look impossible or are withheld, or an empty string."""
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


def pairs_table(result: BiasResult) -> Table:
    if not result.pairs:
        untested = "The correlations could not be tested, with so few effective draws."
        return outline.remark(
            untested if is_untested(result) else "No correlation differs beyond noise."
        )
    rows = [
        [" and ".join(pair.variables), *map(two_decimals, (pair.reference, pair.approximation))]
        for pair in result.pairs
    ]
    return Table(["correlation of", "reference", "approximation"], "lrr", rows)
