"""What a trace shows, in plain words: a transient, none, or that the run cannot tell."""

from wassdiag.findings import Claim, voiding, with_code
from wassdiag.phrases import counted
from wassdiag.reports.content import outline
from wassdiag.reports.findings.words import Words, words_for
from wassdiag.results.converge import ConvergeResult
from wassdiag.rounding import brief, percent, r_hat_text

_NOT_ADAPTATION = (
    "A sampler such as NUTS needs longer to adapt than to forget its start, so this count is no "
    "reason to shorten its tuning."
)


def conclusion(result: ConvergeResult) -> list[str]:
    """Return what follows the headline: any fault's evidence, the finding's detail, the health."""
    first, *rest = _about_transient(result)
    words = words_for(result._lead) if result._lead else Words("")
    return [
        *filter(None, (f"{words.evidence} {words.remedy}".strip(), first)),
        *_health(result),
        *rest,
    ]


def _health(result: ConvergeResult) -> list[str]:
    plain, bulk, tail, nested = vars(result.health).values()
    if not ((r_hat := nested or plain) and bulk and tail):
        return []
    high = f"{'nested ' * bool(nested)}R-hat {r_hat_text(r_hat.value)}"
    excuse = " R-hat is high for any short chains." * (result._are_short and not nested)
    return [
        f"Worst {high} ({r_hat.variable}), bulk ESS {bulk.value:,.0f} ({bulk.variable}), "
        f"tail ESS {tail.value:,.0f} ({tail.variable}).{excuse}"
    ]


def _about_transient(result: ConvergeResult) -> list[str]:
    if result.transient is None:
        if result._lead:
            return ["As it stands, this run cannot tell how fast the chains converge."]
        return [_obstacle(result).remedy]
    if not result.transient:
        return [" ".join([*_agreement(result), *_no_transient(result)])]
    paragraph, mixing = (
        " ".join([*_transient(result), *_agreement(result)]),
        result.estimated_mixing,
    )
    has_count = result.slowest or (mixing and mixing.iteration > result.burn_in)
    is_short = any(one.code == "short-warmup" for one in result._findings)
    if result.discard:
        return [
            paragraph,
            f"Drop the first {counted(result.discard, 'kept draw')} of each chain. The R-hat and "
            "the ESS above include them.",
        ] + [_NOT_ADAPTATION] * (not is_short)
    return [paragraph, _NOT_ADAPTATION] if has_count else [paragraph]


def finding(result: ConvergeResult) -> str:
    mixing = result.estimated_mixing
    if result.transient is None:
        return f"This run cannot tell how fast it converges: {_obstacle(result).statement}"
    if not result.transient:
        first = "draw after the burn-in" if result.burn_in else "saved draw"
        return f"The chains look stationary from their first {first}"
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
    if not result.by_chain or result._lead or with_code(result._findings, "divergences"):
        return []
    return [f"The {len(result.by_chain)} chains agree with each other."]


def _obstacle(result: ConvergeResult) -> Words:
    """Return what keeps sound chains from showing how fast they converge."""
    if against := voiding(result._findings, Claim.ABSENCE):
        # Its warning gives the remedy.
        return Words(f"{words_for(against[0]).statement} (see the warnings)")
    if result._is_unconfirmed:
        return Words(
            "the bounds show a distance at the start, but no variable does",
            "",
            "The start may differ in a joint shape. If the bounds are only just above zero, that "
            "may be chance, and another run will show it.",
        )
    scores = "" if result.rank_normalized else ", or give --rank-normalize for heavy tails"
    return Words(
        f"its noise reaches {_level(result.least_visible, result)}", "", f"Run more chains{scores}."
    )


def _no_transient(result: ConvergeResult) -> list[str]:
    offset = brief((result.least_visible / (result.scale or 1)) ** 0.5, 2)
    sentences = [
        outline.doubted(
            result, f"A start that was {offset} sd off would have been noticed", of_estimate=True
        )
    ]
    if not result.burn_in and not result.warmup_draws:
        sentences.append("No warm-up was saved; save it to see how the chains got here.")
    return sentences


def _transient(result: ConvergeResult) -> list[str]:
    mixing = result.estimated_mixing
    if mixing is None:
        sentence = "The estimate is still above it at the end of the run"
    elif mixing.iteration == result.burn_in:
        first = "window" if result.window > 1 else "iteration"
        sentence = (
            f"Even the first {first} is within {_level(mixing.tolerance, result)} of stationarity"
        )
    else:
        low, high = mixing.ci
        interval = f"{low:,} or more" if high is None else f"{low:,} to {high:,}"
        sentence = (
            f"By then the estimate puts them within {_level(mixing.tolerance, result)} of "
            f"stationarity. That count is {interval}, with {100 * result.ci_prob:g}% confidence"
        )
    sentences = [outline.doubted(result, sentence, of_estimate=True)]
    if mixing and mixing.iteration > result.burn_in:
        sentences += _about_starts(result)
        if mixing.ci[1] and mixing.ci[1] <= result.warmup_draws and not result.discard:
            sentences.append(f"The warm-up of {result.warmup_draws:,} iterations covers that.")
    if mixing and mixing.tolerance >= result.scale:
        sentences.append("That says little: a single point at the mean is within 100% too.")
    return sentences + _bracket(result)


def _about_starts(result: ConvergeResult) -> list[str]:
    """Return the sentence that says from where the chains take so long, if that is in question."""
    if result._starts == "one":
        return ["That is from the one start that all the chains share."]
    if result._starts == "these":
        return [
            f"That is from these starts, since {result.superchains} are too few to average over."
        ]
    count = result.superchains
    return [f"That is averaged over starts like these {count:,}."] if count else []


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
