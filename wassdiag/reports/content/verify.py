"""The report of `verify`."""

from wassdiag.phrases import as_sentence, listing
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_tables import parameters_table
from wassdiag.reports.content.bias.variable_words import Names
from wassdiag.reports.content.bias.words import what_differs
from wassdiag.reports.content.outline import Page, Table
from wassdiag.reports.findings import message, words_for
from wassdiag.results.verify import Limit, Outcome, Stage, VerifyResult
from wassdiag.rounding import brief, rounded_up

_SHOWS = {
    Outcome.ALIKE: "no difference",
    Outcome.IMPRECISE: "too few draws",
    Outcome.DIFFERS: "a difference",
    Outcome.CLEARLY_DIFFERS: "a clear difference",
    Outcome.COPIES: "identical chains",
    Outcome.IMPOSSIBLE: "an impossible draw",
    Outcome.SLOW: "poor mixing",
    Outcome.DOUBTFUL: "a warning",
    Outcome.POOR_REFERENCE: "a poor reference",
}
NAMES = Names("the reference", "the sampler", is_judged=True)
_AGAIN = "To see it again:"
_BY_ITS_KERNEL = "In Python, assert_invariant tests a kernel however slowly it mixes."


def reason(result: VerifyResult) -> str:
    """Return why the sampler got its verdict, and for a fail the command that shows it again."""
    statement, further = _sentences(result)
    again = [_AGAIN, result.stages[-1]._call] if result.verdict == "fail" else []
    return " ".join([as_sentence(statement), *further, *again])


def progress(stage: Stage, next_draws: int) -> str:
    """Return a line about a stage that did not settle the matter."""
    return (
        f"{stage.draws:,} draws, seed {stage.seed}: {_SHOWS[stage._outcome]}. "
        f"Running again with {next_draws:,}."
    )


def verify_page(result: VerifyResult, complete: bool) -> Page:
    (statement, further), bias, last = _sentences(result), result.bias, result.stages[-1]
    tables = [stages_table(result)]
    if last._outcome in (Outcome.DIFFERS, Outcome.CLEARLY_DIFFERS) or complete:
        tables.append(parameters_table(bias, complete, NAMES))
    reference, sampler = (
        outline.run_shape(one.chains, one.draws) for one in (bias.reference, bias.approximation)
    )
    usage = bias.approximation
    dropped = [f"burn-in {usage.burn_in:,}"] if usage.burn_in else []
    facts = [
        ("reference", f"{bias.reference.source}; {reference}"),
        ("last run", ", ".join([sampler, *dropped, *outline.divergences(usage.divergences)])),
        outline.variables_fact(bias, complete),
        *outline.set_aside_facts(bias.set_aside, complete),
    ]
    command = last._call if result.verdict == "fail" else ""
    summary = [" ".join([*further, _AGAIN] if command else further)] if further or command else []
    return Page("", facts, tables, summary, f"{result.verdict.capitalize()}: {statement}", command)


def stages_table(result: VerifyResult) -> Table:
    rows = [
        [
            f"{one.draws:,}",
            str(one.seed),
            f"{one._ess:,.0f}",
            "-" if one._detectable is None else _in_sd(one._detectable),
            _SHOWS[one._outcome],
        ]
        for one in result.stages
    ]
    return Table(["draws", "seed", "ESS", "error at most", "outcome"], "rrrrl", rows)


def _in_sd(error: float) -> str:
    return f"{brief(error, 2)} sd"


def _sentences(result: VerifyResult) -> tuple[str, list[str]]:
    """Return the clause that follows the verdict, and any further sentences."""
    last, bias = result.stages[-1], result.bias
    if result.verdict == "pass":
        assert result.detectable is not None
        error = _in_sd(result.detectable) + ", but for heavy tails" * bool(result._in_scores)
        statement = f"the draws show no difference, and no mean or sd is off by over {error}"
        return statement, _heavy_tails(result)
    if result._impossible and last._outcome is Outcome.IMPOSSIBLE:
        name, value = result._impossible
        statement = f"{name} has a draw of {brief(value, 6)}, which the law never takes"
        if result.verdict == "fail":
            return f"{statement}, and had such a draw in the run before", []
        return statement, _what_stopped_it(result)
    if result.verdict == "fail" and last._cause:
        words = words_for(last._cause)
        return f"{words.statement}, in two runs with new seeds", [words.remedy]
    if result.verdict == "fail":
        return f"{what_differs(bias, NAMES)}, in two runs with new seeds", []
    further = [message(last._cause, bias.approximation.source)] if last._cause else []
    if last._outcome is Outcome.POOR_REFERENCE:
        return "the reference is too poor to test a sampler against", further
    if last._cause and last._cause.code == "unmatched-variables" and last._cause.is_slight:
        statement = f"the sampler gave no draws of {listing(last._cause.variables)}"
        return statement, ["To test only the others, give --exclude or --var."]
    if last._cause and last._cause.code == "repeated-draws":
        further.append("If they were printed with few digits, print six or more.")
    if last._outcome in (Outcome.DOUBTFUL, Outcome.COPIES):
        return "the draws cannot be trusted", further + _what_stopped_it(result)
    if last._outcome is Outcome.SLOW:
        statement = "the chains mix too poorly to be tested, which does not make them wrong"
        further = further or ["They do not move at all."]
        return statement, [*further, *_what_stopped_it(result), _BY_ITS_KERNEL]
    if last._outcome is Outcome.DIFFERS and result._slow_tails:
        names = listing(result._slow_tails, 3)
        return f"the chains reach the far tails of {names} too slowly to be tested", [
            "They have too few draws there, as a correct sampler with such short steps often has.",
            *_what_stopped_it(result),
            _BY_ITS_KERNEL,
        ]
    if last._outcome is not Outcome.IMPRECISE:
        statement = f"{what_differs(bias, NAMES)}, but that is not confirmed"
        return statement, _what_stopped_it(result)
    reach = (
        f". The error could be as large as {_in_sd(result.detectable)}" if result.detectable else ""
    )
    side = "the reference has" if result._limit is Limit.SMALL_REFERENCE else "there are"
    return f"{side} too few draws to rule out an error of {brief(result.detect)} sd{reach}", (
        _what_stopped_it(result) + [_BY_ITS_KERNEL] * bool(result._in_scores)
    )


def _what_stopped_it(result: VerifyResult) -> list[str]:
    last, reference = result.stages[-1], result.bias.reference
    match result._limit:
        case Limit.FIXED_LENGTH:
            return [
                f"Asked for {last.draws:,} draws, the sampler gave no more than before. Make it "
                "take their number, as {draws} in a command."
            ]
        case Limit.SMALL_REFERENCE:
            # The sampler's own noise needs as much room as the reference's.
            needed = rounded_up(2 * max(last._needed_ess, reference.ess))
            return [
                f"Its ESS is {reference.ess:,.0f}. Give one with about {needed:,}, or a law, or "
                "raise --detect."
            ]
        case Limit.MAX_DRAWS if last._outcome is Outcome.IMPRECISE:
            needed = rounded_up(2 * max(last._needed_ess / last._ess, 1) * last.draws)
            return [
                f"Raise --max-draws from {last.draws:,} to about {needed:,}, or raise --detect."
            ]
        case Limit.MAX_DRAWS:
            return [f"A --max-draws of {last.draws:,} allows no longer run."]
    return []


def _heavy_tails(result: VerifyResult) -> list[str]:
    if not result._in_scores:
        return []
    names = listing(result._in_scores, 3)
    return [f"The tails of {names} are so heavy that this holds only in normal scores."]
