"""What a comparison shows, in plain words."""

from wassdiag.notices import listing
from wassdiag.reports import page
from wassdiag.results.bias import BiasResult, CompareResult, Marginal
from wassdiag.rounding import brief, percent, shown, shown_in_sd, two_decimals

# A variable this far off, as a share of its variance, is shifted by a third of a standard
# deviation, or has two thirds of it.
_BADLY_OFF = 0.1
_NAMED_VARIABLES = 3
# The parts that are named together hold at least this share of the distance.
_MOST = 0.75
# A smaller part is not worth explaining.
_NOTABLE = 0.2


def conclusion(result: BiasResult) -> list[str]:
    """A paragraph on how far and in what, then the range of the bounds."""
    sentences = [how_far(result), _mostly_in(result), *_badly_off(result)]
    return [" ".join(filter(None, sentences)), _bounds_sentence(result)]


def finding(result: BiasResult, subject: str = "The approximation") -> str:
    """How far and in what, without a term of the method."""
    distance, each = result.distance, " per variable" if result.dimension > 1 else ""
    if distance is None:
        return "The distance could not be estimated"
    if distance.ci[0] <= 0:
        if differing := [one.variable for one in result.marginals if one.differs]:
            return f"{subject} is close overall, but differs in {listing(differing, 2)}"
        if result.pairs or result.differences:
            return f"{subject} is close overall, but not the same"
        if not (result.scale and distance.ci[1]):
            return "No difference is visible"
        return f"No difference is visible, down to {_in_sd(distance.ci[1], result)}{each}"
    if not result.scale:
        return f"{subject} is not the constant that the reference is"
    text = f"{subject} is off by about {_in_sd(distance.value, result)}{each}, {mostly(result)}"
    # A small average must not hide one variable that is far off.
    if distance.value < _BADLY_OFF * result.scale and (bad := _far_off(result)):
        text += f", but {bad[0].variable} is badly off"
    return text


def ranking_finding(result: CompareResult) -> str:
    best, name = result.ranking[0], distinct_names(result)[0]
    if any(gap.better == 1 and not gap.beyond_noise for gap in result.gaps):
        return f"{name} ranks first, but within noise of another"
    if best.distance is None or best.distance.ci[0] <= 0 or not best.scale:
        return f"{name} is the closest"
    return finding(best, f"{name} is the closest, and")


def distinct_names(result: CompareResult) -> list[str]:
    """The ranked sources, without the directory that they share."""
    sources = [one.approximation.source for one in result.ranking]
    parts = [source.rstrip("/").split("/") for source in sources]
    while all(len(own) > 1 and own[0] == parts[0][0] for own in parts):
        parts = [own[1:] for own in parts]
    return ["/".join(own) for own in parts]


def _in_sd(distance: float, result: BiasResult) -> str:
    return f"{brief((distance / result.scale) ** 0.5, 2)} sd"


def mostly(result: BiasResult) -> str:
    *others, last = (part_label(result, name) for name in leading_parts(result))
    return f"mostly in the {', '.join(others)}{' and ' if others else ''}{last}"


def how_far(result: BiasResult, subject: str = "W2²") -> str:
    distance = result.distance
    if distance is None:
        return f"{subject} could not be estimated; see the warnings."
    text = shown(distance)
    if distance.ci[0] > 0:
        size, words = distance.value, f"is about {text.value} ({text.interval})"
    else:
        size, words = distance.ci[1], f"cannot be told from zero, and is likely at most {text.high}"
    if result.scale and size:
        who = "a typical variable" if result.dimension > 1 else "the variable"
        words += (
            f", or {percent(size, result.scale)} of the reference's total variance: as if {who} "
            f"were off by {_in_sd(size, result)}"
        )
    return page.doubted(result, f"{subject} {words}", "estimate")


def leading_parts(result: BiasResult) -> list[str]:
    """The largest parts, until they hold most of the distance; none if that is all noise."""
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


def _mostly_in(result: BiasResult) -> str:
    if not leading_parts(result):
        return ""
    text = f"The difference is {mostly(result)}"
    if result.pairs and _lacks_correlations(result):
        pair = result.pairs[0]
        reference, approximation = map(two_decimals, (pair.reference, pair.approximation))
        text += (
            f"; {' and '.join(pair.variables)} have a correlation of {approximation}, against "
            f"{reference} in the reference"
        )
    return f"{text}."


def _lacks_correlations(result: BiasResult) -> bool:
    """Whether they are worth a mention. A mean-field fit loses more in spread than in them."""
    if result.parts is None or result.distance is None:
        return False
    part = result.parts.correlations or result.parts.shape
    return part.value >= _NOTABLE * result.distance.value


def _far_off(result: BiasResult) -> list[Marginal]:
    differing = (one for one in result.marginals if one.differs)
    return [one for one in differing if one.distance.value >= _BADLY_OFF * one.variance]


def _badly_off(result: BiasResult) -> list[str]:
    bad = _far_off(result)
    if not bad:
        return []
    named, rest = bad[:_NAMED_VARIABLES], [one.variable for one in bad[_NAMED_VARIABLES:]]
    text = "; ".join(f"{one.variable} {faults(one)}" for one in named)
    sentences = [f"Badly off by {'its' if len(bad) == 1 else 'their'} own yardstick: {text}."]
    if rest:
        sentences.append(f"So {'is' if len(rest) == 1 else 'are'} {listing(rest, 3)}.")
    return sentences


def faults(one: Marginal) -> str:
    if one.mean_shift is None or one.sd_ratio is None:
        return "is not the constant that it is in the reference"
    found = []
    if "mean" in one.differs:
        side = "high" if one.mean_shift.value > 0 else "low"
        found.append(f"is {shown_in_sd(one.mean_shift).value.removeprefix('-')} sd too {side}")
    if "spread" in one.differs:
        found.append(f"has {shown_in_sd(one.sd_ratio).value} times the sd")
    from_moments = (one.mean_shift.value**2 + (one.sd_ratio.value - 1) ** 2) * one.variance
    if not found or ("shape" in one.differs and from_moments < one.distance.value / 2):
        found.append("has another shape")
    return " and ".join(found)


def _bounds_sentence(result: BiasResult) -> str:
    """Each end as the table writes the bound that it comes from."""
    low, high = result.likely_range
    lows = {bound.ci[0]: shown(bound).low for bound in result.estimates.values()}
    highs = {bound.ci[1]: shown(bound).high for bound in result.estimates.values()}
    bottom = lows.get(low, "0")
    if high is None:
        words = f"at least {bottom}"
    elif low == 0:
        words = f"at most {highs.get(high, bottom)}"
    else:
        words = f"between {bottom} and {highs.get(high, bottom)}"
    return page.doubted(result, f"By the bounds alone, it is likely {words}")


def ranking_conclusion(result: CompareResult) -> str:
    best = result.ranking[0]
    tied = [str(gap.worse) for gap in result.gaps if gap.better == 1 and not gap.beyond_noise]
    if tied:
        lead = f"ranks first, within noise of rank{'s' if tied[1:] else ''} {', '.join(tied)}"
    else:
        lead = "is the closest"
    sentences = [f"{best.approximation.source} {lead}.", how_far(best, "Its W2²")]
    return " ".join(filter(None, [*sentences, _mostly_in(best), *_badly_off(best)]))
