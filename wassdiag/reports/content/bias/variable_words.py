"""What is off in one variable or one combination, in plain words."""

from typing import NamedTuple

from wassdiag.estimate import Estimate
from wassdiag.phrases import with_and
from wassdiag.results.bias import BiasResult, Combination, Marginal, Probability, Region
from wassdiag.rounding import brief, number_format, percent, shown_in_sd

IN_SCORES = " in normal scores"
_SHAPE = "has another shape"
# A quantile is quoted if it has moved by this share of the way to the next.
_VISIBLE = 0.1
# A longer name would crowd the sentences and the headings, so the run's role stands for it.
_LONGEST_NAME = 40
# This is the source of draws that are given in memory, and so have no name of their own.
_NAMELESS = "the approximation"


class Names(NamedTuple):
    """What a report calls two runs."""

    reference: str
    other: str
    # Whether the other is meant to match the reference, so that it is "too high", not "higher".
    is_judged: bool


def names_of(result: BiasResult) -> Names:
    """Return the names of two runs, with as much of their paths as tells them apart."""
    paths = [one.source.rstrip("/").split("/") for one in (result.reference, result.approximation)]
    roles = "the reference", "the fit" if result._is_fit else "the other run"
    tails = (["/".join(path[-k:]) for path in paths] for k in range(1, max(map(len, paths)) + 1))
    names = next((both for both in tails if both[0] != both[1]), roles)
    reference, other = (
        role if len(name) > _LONGEST_NAME or name == _NAMELESS else name
        for name, role in zip(names, roles, strict=True)
    )
    return Names(reference, other, result._is_judged)


def faults(one: Marginal, names: Names, *, in_scores: bool = False) -> str:
    """Return words for how a variable differs, to follow its name in a sentence.

    `in_scores` says that the whole analysis is in normal scores.
    """
    if one.probabilities:
        value, own, exact = probability(one)
        return f"is {value} with probability {own}, against {exact}"
    shift, ratio = quoted(one)
    if shift is None or ratio is None:
        return f"is not the constant that it is in {names.reference}"
    if in_scores and one._is_saturated and ratio.value < 1 < abs(shift.value):
        # Draws beyond the range all have one score, which says nothing of their spread.
        return _described(shift, ratio, ("mean",), 0, names, "at least ") + IN_SCORES
    text = _described(
        shift,
        ratio,
        one.differs,
        one._quoted_share,
        names,
        "at least " * (in_scores and one._is_saturated),
    )
    if text == _SHAPE:
        return text + _furthest_quantile(one)
    return text + IN_SCORES if one._in_scores or in_scores else text


def _furthest_quantile(one: Marginal) -> str:
    """Return a clause about the quantile that differs most, or "" if none differs visibly.

    Each difference is relative to the reference's spacing of quantiles on that side, so that a
    short tail counts as much as a long one.
    """
    exact, own = one.quantiles.reference, one.quantiles.approximation
    lower, upper = exact[1] - exact[0], exact[2] - exact[1]
    if not (lower and upper):
        return ""
    rooms = lower, (lower + upper) / 2, upper
    k = max(
        (0, 2) if one._has_split_median else range(3),
        key=lambda k: abs(own[k] - exact[k]) / rooms[k],
    )
    if abs(own[k] - exact[k]) < _VISIBLE * rooms[k]:
        return ""
    digits = number_format(own[k], abs(own[k] - exact[k]), digits=11)
    name = ("5% quantile", "median", "95% quantile")[k]
    return f", with a {name} of {digits(own[k])} against {digits(exact[k])}"


def quoted(one: Marginal) -> tuple[Estimate | None, Estimate | None]:
    return one._in_scores or (one.mean_shift, one.sd_ratio)


def _described(
    shift: Estimate,
    ratio: Estimate,
    differs: tuple[str, ...],
    share: float,
    names: Names,
    least: str = "",
) -> str:
    found = []
    if "mean" in differs:
        side = "high" if shift.value > 0 else "low"
        side = f"too {side}" if names.is_judged else f"{side}er"
        found.append(f"is {least}{shown_in_sd(shift).value.removeprefix('-')} sd {side}")
    if "spread" in differs:
        found.append(f"has {least * (ratio.value > 1)}{shown_in_sd(ratio).value} times the sd")
    if not found or ("shape" in differs and shift.value**2 + (ratio.value - 1) ** 2 < share / 2):
        found.append(_SHAPE)
    return with_and(found)


def probability(one: Marginal) -> tuple[str, str, str]:
    """Return, as text, the value whose probability differs most, and its two probabilities.

    The approximation's probability comes before the reference's.
    """

    def gap(row: Probability) -> tuple[float, float]:
        return round(abs(row.approximation - row.reference), 9), row.value

    row = max(one.probabilities or (), key=gap)
    rarest = min(filter(None, (row.reference, row.approximation, 1 - row.reference, 0.01)))
    digits = number_format(1, max(rarest, 1e-4))
    return brief(row.value, 6), digits(row.approximation), digits(row.reference)


def combination_faults(one: Combination, names: Names) -> str:
    """Return words for how a combination differs, to follow its formula in a sentence."""
    if one.breaks_constraint:
        how = "varies" if "spread" in one.differs else "has another value"
        return f"{how}, though it is constant in {names.reference}"
    return _described(one.mean_shift, one.sd_ratio, one.differs, one.distance.value, names)


def misplaced_mass(region: Region, names: Names, name: str | None = None) -> str:
    """Return words for a region, to follow the second run's name in a sentence."""
    exact, own, where = region.reference, region.approximation, _where(region, name)
    if region._explains and own < exact:
        return f"misses {percent(exact - own, 1)} of the mass of {names.reference}, {where}"
    theirs = percent(exact, 1) if exact else "none"
    return f"has {percent(own, 1)} of its draws {where}, and {names.reference} has {theirs}"


def _where(region: Region, name: str | None) -> str:
    low, high, name = region.low, region.high, name or region.variable
    if low == high:
        return f"where {name} is {brief(low + 0.0, 6)}"
    if low % 1 == high % 1 == 0:
        ends, sides = [f"{low:.0f}", f"{high:.0f}"], ("at most", "at least")
    else:
        # A far end of a heavy tail must not take the digits of the near one.
        widths = (
            min(high - low, abs(end)) if region._is_lowest or region._is_highest else high - low
            for end in (low, high)
        )
        ends = [
            number_format(end, width, digits=11)(end)
            for end, width in zip((low, high), widths, strict=True)
        ]
        sides = "below", "above"
    if region._is_lowest != region._is_highest:
        return f"where {name} is " + (
            f"{sides[0]} {ends[1]}" if region._is_lowest else f"{sides[1]} {ends[0]}"
        )
    return f"where {name} is between {ends[0]} and {ends[1]}"
