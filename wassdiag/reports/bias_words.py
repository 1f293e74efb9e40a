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
            f"were off by {brief((size / result.scale) ** 0.5, 2)} sd"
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
    leading = leading_parts(result)
    if not leading:
        return ""
    *others, last = (part_label(result, name) for name in leading)
    text = f"The difference is mostly in the {', '.join(others)}{' and ' if others else ''}{last}"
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


def _badly_off(result: BiasResult) -> list[str]:
    bad = [
        one
        for one in result.marginals
        if one.differs and one.distance.value >= _BADLY_OFF * one.variance
    ]
    if not bad:
        return []
    named, rest = bad[:_NAMED_VARIABLES], [one.variable for one in bad[_NAMED_VARIABLES:]]
    text = "; ".join(f"{one.variable} {_faults(one)}" for one in named)
    sentences = [f"Badly off by {'its' if len(bad) == 1 else 'their'} own yardstick: {text}."]
    if rest:
        sentences.append(f"So {'is' if len(rest) == 1 else 'are'} {listing(rest, 3)}.")
    return sentences


def _faults(one: Marginal) -> str:
    if one.mean_shift is None or one.sd_ratio is None:
        return "is not the constant that it is in the reference"
    faults = []
    if "mean" in one.differs:
        side = "high" if one.mean_shift.value > 0 else "low"
        faults.append(f"is {shown_in_sd(one.mean_shift).value.removeprefix('-')} sd too {side}")
    if "spread" in one.differs:
        faults.append(f"has {shown_in_sd(one.sd_ratio).value} times the sd")
    from_moments = (one.mean_shift.value**2 + (one.sd_ratio.value - 1) ** 2) * one.variance
    if not faults or ("shape" in one.differs and from_moments < one.distance.value / 2):
        faults.append("has another shape")
    return " and ".join(faults)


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
