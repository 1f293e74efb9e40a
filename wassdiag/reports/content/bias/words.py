"""What a comparison shows, in plain words."""

from collections.abc import Sequence

from wassdiag.notable import BADLY_OFF
from wassdiag.phrases import capitalised
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_words import (
    IN_SCORES,
    Names,
    combination_faults,
    faults,
    misplaced_mass,
)
from wassdiag.results.bias import BiasResult, Combination
from wassdiag.rounding import brief, two_decimals

# The parts that are named together hold at least this share of the distance.
_MOST = 0.75
# Runs are close overall if the unit-free distance is surely within this.
_CLOSE = 0.05
# With a smaller effective sample size, even a shift of a standard deviation goes unseen.
_FEWEST_TO_TEST = 24
# This decides only the wording. Any badly shifted parameter has a region, so beside one, a region
# is mentioned only if one run has under this share of the other's draws in it.
_ALL_BUT_EMPTY = 0.1
# An sd that is this many times what the normal scores show is the work of a few draws.
_FAR_WIDER = 1.5


def finding(result: BiasResult, names: Names) -> str:
    """Return the headline of a comparison, in words that need no knowledge of the method.

    A region comes first if it explains the difference. Next comes a parameter that is badly off,
    and then a combination that is. Only a fit is said to be so: any other run just differs.
    """
    unit_free, (is_bad, worst) = result.unit_free, _worst(result, names)
    if region := result._explanation:
        return capitalised(f"{names.other} {misplaced_mass(region, names)}")
    if unit_free is None:
        return "There are too few draws to estimate the distance" + (
            f", but {worst}" if worst else ""
        )
    if not result._differences and is_untested(result):
        return "A difference could not be tested, with so few effective draws"
    if not result._differences:
        return f"No difference is visible between {names.reference} and {names.other}"
    if is_bad and result._is_fit:
        return capitalised(f"{names.other} is badly off: {worst}")
    how = f": {worst}" if worst else f" in {result._differences[0]}"
    if not worst and any(one.differs for one in result.marginals):
        how = " in its log-likelihoods or predictions"
    if unit_free.ci[1] <= _CLOSE and not is_bad:
        return capitalised(f"{names.other} is close to {names.reference}, but differs{how}")
    return capitalised(f"{names.other} differs from {names.reference}{how}")


def _worst(result: BiasResult, names: Names) -> tuple[bool, str]:
    """Return whether the leading discrepancy is badly off, and words for it.

    A parameter or a combination is badly off if the figures that are quoted for it come to a tenth
    of its variance.
    """
    one, combination = result._lead, result.worst_combination
    has_more = (
        combination and combination.differs and (not one.differs or combination._outweighs(one))
    )
    if spreads := spreads_alone(result):
        return one._is_badly_off, spreads
    if combination and has_more and not one._is_badly_off:
        return combination.distance.value >= BADLY_OFF, _in_words(combination, names)
    if one.differs:
        how = faults(one, names, in_scores=result.rank_normalized)
        return one._is_badly_off, f"{one.variable} {how}"
    return False, _worst_pair(result, names)


def spreads_alone(result: BiasResult) -> str | None:
    """Return words for an error that all the sds share, unless something else differs as well."""
    shifted = any("mean" in one.differs for one in result.marginals)
    return None if shifted or result.pairs or result._lead._is_badly_off else result._common_spread


def what_differs(result: BiasResult, names: Names) -> str:
    """Return a clause for the leading difference, with its direction and size if it has them."""
    if region := result._explanation:
        return f"{names.other} {misplaced_mass(region, names)}"
    worst, regions, one = _worst(result, names)[1], result.regions, result._lead
    if (
        one._in_scores
        and one.sd_ratio
        and one.sd_ratio.ci[0] > _FAR_WIDER * one._in_scores[1].value
    ):
        ratio = brief(one.sd_ratio.value, 2)
        return f"{one.variable} has a few far draws, which give it {ratio} times the sd"
    if regions and (not worst or result._lead.differs == ("shape",)):
        return f"{names.other} {misplaced_mass(regions[0], names)}"
    share = result.unit_free
    size = f", by about {_in_sd(share.value, result)}" if share and share.ci[0] > 0 else ""
    return worst or f"{names.other} differs in {result._differences[0]}{size}"


def _in_words(combination: Combination, names: Names) -> str:
    broken = "a constraint is broken, as " if combination.breaks_constraint else ""
    return f"{broken}{combination.formula} {combination_faults(combination, names)}"


def _worst_pair(result: BiasResult, names: Names) -> str:
    """Return words for the pair of parameters whose correlation differs most, or else nothing."""
    derived = {one.variable for one in result.marginals if one._is_derived}
    if not (pair := next((one for one in result.pairs if derived.isdisjoint(one.variables)), None)):
        return ""
    return (
        f"{' and '.join(pair.variables)} have a correlation of {two_decimals(pair.approximation)}, "
        f"against {two_decimals(pair.reference)} in {names.reference}"
    )


def is_untested(result: BiasResult) -> bool:
    return min(result.reference.ess, result.approximation.ess) < _FEWEST_TO_TEST


def is_saturated(result: BiasResult) -> bool:
    return any(one._is_saturated for one in result.marginals)


def _in_sd(share: float, result: BiasResult) -> str:
    return f"{brief(share**0.5, 2)} sd{' per variable' if result.dimension > 1 else ''}{IN_SCORES}"


def conclusion(result: BiasResult, names: Names) -> list[str]:
    """Return the sentences under the headline, starting with the one overall figure.

    The worst combination and the worst pair follow, unless the headline has already named them. The
    clearest region adds nothing to a variable that is badly off, unless one run all but lacks it.
    """
    if result._explanation:
        return _how_far(result)  # The spreads and correlations only follow from that region.
    combination, sentences = result.worst_combination, []
    if combination and combination._terms > 1:
        sentences.append(("Worst combination", _in_words(combination, names)))
    if len(result.pairs) > 1:
        sentences.append(
            (f"Worst of {len(result.pairs):,} pairs that differ", _worst_pair(result, names))
        )
    elif result.pairs:
        sentences.append(("One pair differs", _worst_pair(result, names)))
    if result.differences is None:  # Otherwise the reason of --expect-same gives it.
        sentences.append(("Spread", result._common_spread or ""))
    said = _worst(result, names)[1]
    region = next((one for one in result.regions if not one._is_derived), None)
    shares = sorted((region.reference, region.approximation)) if region else []
    if region and (shares[0] < _ALL_BUT_EMPTY * shares[1] or not result._lead._is_badly_off):
        sentences.append(("Clearest region", f"{names.other} {misplaced_mass(region, names)}"))
    return [
        *_how_far(result),
        *(f"{label}: {text}." for label, text in sentences if text not in (said, "")),
    ]


def _how_far(result: BiasResult) -> list[str]:
    """Return a sentence with the distance in normal scores, if it says anything."""
    share = result.unit_free
    if share is None or not (result.scale and share.ci[1]):
        return []
    if any(one.differs and one._is_derived for one in result.marginals):
        return []  # It would mostly be the distance of the log-likelihoods or predictions.
    if share.ci[0] <= 0:
        size = f"at most {_in_sd(share.ci[1], result)}"
    elif is_saturated(result):
        size = f"at least {_in_sd(share.ci[0], result)}"
    else:
        size = f"about {_in_sd(share.value, result)}"
    return [outline.doubted(result, f"The overall distance is {size}", of_estimate=True)]


def naming_the_formula_once(result: BiasResult, texts: Sequence[str]) -> list[str]:
    """Return a page's sentences, in which only the first spells out the worst combination."""
    combination = result.worst_combination
    if not (combination and combination.formula and combination._terms > 1):
        return list(texts)
    formula = combination.formula
    first = next((k for k, text in enumerate(texts) if formula in text), len(texts))
    later = [
        text.replace(f"Worst combination: {formula}", "The worst combination").replace(
            formula, "that combination"
        )
        for text in texts[first + 1 :]
    ]
    return [*texts[: first + 1], *later]


def mostly(result: BiasResult) -> str:
    *others, last = (part_label(result, name) for name in leading_parts(result))
    return f"mostly in the {', '.join(others)}{' and ' if others else ''}{last}"


def leading_parts(result: BiasResult) -> list[str]:
    """Return the names of the largest parts, which together hold most of the distance.

    The list is empty if the distance is within noise of zero.
    """
    if result.distance is None or result.parts is None or result.distance.ci[0] <= 0:
        return []
    values = {name: part.value for name, part in vars(result.parts).items() if part}
    leading: list[str] = []
    for name in sorted(values, key=lambda name: -values[name]):
        if sum(values[one] for one in leading) < _MOST * result.distance.value:
            leading.append(name)
    return leading


def part_label(result: BiasResult, name: str) -> str:
    merged = name == "shape" and result.parts and result.parts.correlations is None
    return "correlations or shape" if merged else name
