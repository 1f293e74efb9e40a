"""What a trace shows, in plain words: a transient, none, or that the run cannot tell."""

from wassdiag.notices import counted, doubts, listing
from wassdiag.reports.content import outline
from wassdiag.results.converge import ConvergeResult
from wassdiag.rounding import brief, percent

_NOT_ADAPTATION = (
    "That is the time to forget the start, not the time that a sampler such as NUTS needs to "
    "adapt, so it is no reason to shorten tuning."
)
_NOT_AGREED = {"not-mcmc", "chains-disagree", "low-ess", "poor-mixing", "divergences"}
# The most telling cause comes first.
_CAUSES = {
    "not-mcmc": "these are the draws of a fit, not a chain. Judge it with `wassdiag bias`",
    "chains-stuck": "the chains are stuck. Mend the sampler first",
    "label-switching": "the chains order a mixture's components differently. Give --relabel",
    "separate-modes": "the chains stay in separate modes. Use a sampler that moves between them",
    "reference-differs": "the chains do not settle on the reference. Run them for longer",
    "divergences": "the sampler diverges and mixes poorly. Mend the divergences first",
    "chains-drift": "the chains still drift. Run them for longer",
    "no-plateau": "the trace has not levelled off. Run the chains for longer",
    "chains-disagree": "the chains disagree. Run them for longer, or reparametrise",
    "low-ess": "it holds too few effective draws. Run the chains for longer",
}


def conclusion(result: ConvergeResult) -> list[str]:
    first, *rest = _about_transient(result)
    return [first, *_health(result), *rest]


def _health(result: ConvergeResult) -> list[str]:
    r_hat, bulk, tail = vars(result.health).values()
    if not (r_hat and bulk and tail):
        return []
    high = f"{r_hat.value:.3f}" if r_hat.value < 100 else brief(r_hat.value)
    return [
        f"Worst R-hat {high} ({r_hat.variable}), bulk ESS {bulk.value:,.0f} ({bulk.variable}), "
        f"tail ESS {tail.value:,.0f} ({tail.variable})."
    ]


def _about_transient(result: ConvergeResult) -> list[str]:
    if result.transient is None:
        return [f"This run cannot tell how fast the chains converge: {_cause(result)}."]
    if not result.transient:
        return [" ".join([*_agreement(result), *_no_transient(result)])]
    paragraph, mixing = (
        " ".join([*_transient(result), *_agreement(result)]),
        result.estimated_mixing,
    )
    has_count = result.slowest or (mixing and mixing.iteration > result.burn_in)
    is_short = any(notice.code == "short-warmup" for notice in result.warnings)
    if result.discard:
        return [
            paragraph,
            f"The first {counted(result.discard, 'kept draw')} of each chain should go. R-hat and "
            "ESS include them.",
        ] + [_NOT_ADAPTATION] * (not is_short)
    return [paragraph, _NOT_ADAPTATION] if has_count else [paragraph]


def finding(result: ConvergeResult) -> str:
    mixing = result.estimated_mixing
    if result.transient is None:
        return f"This run cannot tell how fast it converges: {_cause(result).partition('. ')[0]}"
    if not result.transient:
        share = percent(result.least_visible, result.scale)
        return f"No transient is visible, down to {share} of the total variance"
    if mixing is None:
        return "The chains do not come within the tolerance"
    if mixing.iteration == result.burn_in and result.slowest:
        last = result.slowest[0]
        return f"There is a transient in {last.variable}, up to about iteration {last.iteration:,}"
    if mixing.iteration == result.burn_in:
        return "There is a transient, but it is within the tolerance from the start"
    return f"The chains forget their start in about {counted(mixing.iteration, 'iteration')}"


def _level(value: float, result: ConvergeResult) -> str:
    return f"W2² = {brief(value)} ({percent(value, result.scale)} of the total variance)"


def _agreement(result: ConvergeResult) -> list[str]:
    if not result.by_chain or _NOT_AGREED & {notice.code for notice in result.warnings}:
        return []
    return [f"The {len(result.by_chain)} chains agree: none differs notably and beyond noise."]


def _cause(result: ConvergeResult) -> str:
    codes = doubts(result.warnings, "estimate")
    noise = (f"its noise reaches {_level(result.least_visible, result)}. Run more chains") + (
        "" if result.rank_normalized else ", or give --rank-normalize for heavy tails"
    )
    warned = [code for code in codes if code != "heavy-tails"]
    other = f"see the warnings ({listing(warned, 3)})" if warned else noise
    return next((text for code, text in _CAUSES.items() if code in codes), other)


def _no_transient(result: ConvergeResult) -> list[str]:
    sentence = f"No transient is visible, down to {_level(result.least_visible, result)}"
    sentences = [outline.doubted(result, sentence, "estimate")]
    if result.burn_in:
        sentences.append("There may have been one within the burn-in.")
    elif not result.warmup_draws:
        sentences.append("No warm-up was saved; save it to see how the chains got here.")
    return sentences


def _transient(result: ConvergeResult) -> list[str]:
    mixing = result.estimated_mixing
    if mixing is None:
        sentence = "There is a transient, and the estimate does not come within the tolerance"
    elif mixing.iteration == result.burn_in:
        first = "window" if result.window > 1 else "iteration"
        sentence = (
            f"There is a transient, but even the first {first} is within "
            f"{_level(mixing.tolerance, result)} of stationarity"
        )
    else:
        low, high = mixing.ci
        interval = f"at least {low:,}" if high is None else f"{low:,} to {high:,}"
        sentence = (
            f"There is a transient: the chains need about {counted(mixing.iteration, 'iteration')} "
            f"({interval}) to come within {_level(mixing.tolerance, result)} of stationarity"
        )
    sentences = [outline.doubted(result, sentence, "estimate")]
    if mixing and mixing.tolerance >= result.scale:
        sentences.append("That says little: a single point at the mean is within 100% too.")
    latest = [one for one in result.slowest if one.iteration == result.slowest[0].iteration]
    if len(latest) == 1 and result.dimension > 1:
        (last,) = latest
        sentences.append(
            f"For its own spread, {last.variable} settles last, at {last.iteration:,}."
        )
    return sentences + _bracket(result)


def _bracket(result: ConvergeResult) -> list[str]:
    """Return the sentence that gives the mixing time from the bounds alone, if there is one.

    It needs a tolerance that the user gave, since otherwise the bounds use a tolerance of their
    own.
    """
    mixing = result.mixing_time
    if result.verdict is None or mixing.upper is None:
        return []
    when = (
        f"{mixing.lower:,} to {mixing.upper:,}"
        if mixing.lower < mixing.upper
        else f"{mixing.upper:,}"
    )
    return [outline.doubted(result, f"The bounds alone give {when}")]
