"""What a comparison shows, in plain words."""

from wassdiag.estimate import Estimate
from wassdiag.notable import BADLY_OFF
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_words import (
    IN_SCORES,
    combination_faults,
    faults,
    misplaced_mass,
)
from wassdiag.results.bias import BiasResult, Combination
from wassdiag.rounding import brief, shown, shown_as_share, two_decimals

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
_APPROXIMATION = "the approximation"


def finding(result: BiasResult, subject: str = _APPROXIMATION) -> str:
    """Return the headline of a comparison, in words that need no knowledge of the method.

    A region comes first if it explains the difference. Next comes a parameter that is badly off,
    and then a combination that is.
    """
    unit_free, (is_bad, worst) = result.unit_free, _worst(result)
    if region := result._explanation:
        return _capital(f"{subject} {misplaced_mass(region)}")
    if unit_free is None:
        return "There are too few draws to estimate the distance" + (
            f", but {worst}" if worst else ""
        )
    if not result._differences and is_untested(result):
        return "A difference could not be tested, with so few effective draws"
    if not result._differences:
        reach = f", down to {_in_sd(unit_free.ci[1], result)}" if unit_free.ci[1] else ""
        return f"No difference is visible{reach}"
    size = f"about {_in_sd(unit_free.value, result)}"
    if is_saturated(result):
        size = f"at least {_in_sd(unit_free.ci[0], result)}"
    overall = f"{subject} is off by {size}" if unit_free.ci[0] > 0 and result.scale else ""
    if any(one.differs and one._is_derived for one in result.marginals):
        overall = ""  # It would mostly be the distance of the log-likelihoods or predictions.
    if is_bad and subject != _APPROXIMATION:
        return f"{subject} is badly off: {worst}"
    if is_bad:
        has_more = overall and result.dimension > 1
        return f"Badly off: {worst}" + (f". {_capital(overall)}" if has_more else "")
    if overall:
        return _capital(overall) + (f"; {worst}" if worst else "")
    close = "is close overall, but " if unit_free.ci[1] <= _CLOSE else ""
    how = f": {worst}" if worst else f" in {result._differences[0]}"
    if not worst and any(one.differs for one in result.marginals):
        how = " in its log-likelihoods or predictions"
    return _capital(f"{subject} {close}differs{how}")


def _capital(text: str) -> str:
    return f"The{text[3:]}" if text.startswith("the ") else text


def _worst(result: BiasResult) -> tuple[bool, str]:
    """Return whether the leading discrepancy is badly off, and words for it.

    A parameter or a combination is badly off if the figures that are quoted for it come to a tenth
    of its variance.
    """
    one, combination = result._lead, result.worst_combination
    has_more = (
        combination and combination.differs and (not one.differs or combination._outweighs(one))
    )
    if spreads := _spreads_alone(result):
        return one._is_badly_off, spreads
    if combination and has_more and not one._is_badly_off:
        return combination.distance.value >= BADLY_OFF, _in_words(combination)
    if one.differs:
        return one._is_badly_off, f"{one.variable} {faults(one, in_scores=result.rank_normalized)}"
    return False, _worst_pair(result)


def _spreads_alone(result: BiasResult) -> str | None:
    """Return words for an error that all the sds share, unless something else differs as well."""
    shifted = any("mean" in one.differs for one in result.marginals)
    return None if shifted or result.pairs or result._lead._is_badly_off else result._common_spread


def what_differs(result: BiasResult, subject: str) -> str:
    """Return a clause for the leading difference, with its direction and size if it has them."""
    if region := result._explanation:
        return f"{subject} {misplaced_mass(region)}"
    worst, regions, one = _worst(result)[1], result.regions, result._lead
    if (
        one._in_scores
        and one.sd_ratio
        and one.sd_ratio.ci[0] > _FAR_WIDER * one._in_scores[1].value
    ):
        ratio = brief(one.sd_ratio.value, 2)
        return f"{one.variable} has a few far draws, which give it {ratio} times the sd"
    if regions and (not worst or result._lead.differs == ("shape",)):
        return f"{subject} {misplaced_mass(regions[0])}"
    share = result.unit_free
    size = f", by about {_in_sd(share.value, result)}" if share and share.ci[0] > 0 else ""
    return worst or f"{subject} differs in {result._differences[0]}{size}"


def _in_words(combination: Combination) -> str:
    broken = "a constraint is broken, as " if combination.breaks_constraint else ""
    return f"{broken}{combination.formula} {combination_faults(combination)}"


def _worst_pair(result: BiasResult) -> str:
    """Return words for the pair of parameters whose correlation differs most, or else nothing."""
    derived = {one.variable for one in result.marginals if one._is_derived}
    if not (pair := next((one for one in result.pairs if derived.isdisjoint(one.variables)), None)):
        return ""
    return (
        f"{' and '.join(pair.variables)} have a correlation of {two_decimals(pair.approximation)}, "
        f"against {two_decimals(pair.reference)} in the reference"
    )


def is_untested(result: BiasResult) -> bool:
    return min(result.reference.ess, result.approximation.ess) < _FEWEST_TO_TEST


def is_saturated(result: BiasResult) -> bool:
    return any(one._is_saturated for one in result.marginals)


def _in_sd(share: float, result: BiasResult) -> str:
    return f"{brief(share**0.5, 2)} sd{' per variable' if result.dimension > 1 else ''}{IN_SCORES}"


def conclusion(result: BiasResult) -> list[str]:
    """Return the concluding sentences, starting with the distance with and without units.

    The worst combination and the worst pair follow, unless the headline has already named them. The
    clearest region adds nothing to a variable that is badly off, unless one run all but lacks it.
    """
    if result._explanation:
        return [_how_far(result)]  # The spreads and correlations only follow from that region.
    combination, sentences = result.worst_combination, []
    if combination and combination._terms > 1:
        sentences.append(("Worst combination", _in_words(combination)))
    if len(result.pairs) > 1:
        sentences.append((f"Worst of {len(result.pairs):,} pairs", _worst_pair(result)))
    elif result.pairs:
        sentences.append(("One pair differs", _worst_pair(result)))
    sentences.append(("Overall", result._common_spread or ""))
    said = _worst(result)[1]
    region = next((one for one in result.regions if not one._is_derived), None)
    shares = sorted((region.reference, region.approximation)) if region else []
    if region and (shares[0] < _ALL_BUT_EMPTY * shares[1] or not result._lead._is_badly_off):
        sentences.append(("Clearest region", f"the approximation {misplaced_mass(region)}"))
    return [
        _how_far(result),
        *(f"{label}: {text}." for label, text in sentences if text not in (said, "")),
    ]


def _how_far(result: BiasResult) -> str:
    distance, unit_free = result.distance, result.unit_free
    if unit_free is None:
        return "W2² could not be estimated; see the warnings."
    words = f"Free of units, W2² is {_share(unit_free, is_saturated(result))} of the variance"
    units = outline.units_of(result).capitalize()
    if distance is None:
        return f"{words}. {units} it is withheld; see the warnings."
    if not result.scale:
        words = f"W2² is {shown(distance).value}, from a reference that is a single point"
    elif not result.rank_normalized:
        words += f". {units} it is {_share(distance.over(result.scale), False)}"
    return outline.doubted(
        result, words + (f", {mostly(result)}" if leading_parts(result) else ""), of_estimate=True
    )


def _share(share: Estimate, is_too_low: bool) -> str:
    text = shown_as_share(share)
    if share.ci[0] <= 0:
        return f"at most {text.high}"
    return f"at least {text.low}" if is_too_low else f"{text.value} ({text.interval})"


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
