"""The reason for a run's verdict: a headline, the evidence and the remedy, and then asides."""

import math

from wassdiag.findings import Finding, with_code
from wassdiag.phrases import chains_named, with_and
from wassdiag.reports.findings import headline, message, words_for
from wassdiag.reports.findings.fits import tolerance_in_words
from wassdiag.results.check import RunCheck
from wassdiag.rounding import percent, two_decimals


def paragraphs(run: RunCheck) -> list[str]:
    """Return the reason. Its first paragraph is the headline."""
    lead = _of_cause(run._cause) if run._cause else _of_pass(run)
    return lead + (_asides(run) if run.kind == "chains" else _about_support(run))


def _of_cause(cause: Finding) -> list[str]:
    words = words_for(cause)
    details = " ".join(filter(None, (words.evidence, words.remedy)))
    return [f"{headline(cause)}.", *filter(None, [details])]


def _of_pass(run: RunCheck) -> list[str]:
    """Return the words of a pass. The lowest ESS is rounded down to two digits."""
    if fit := run._posterior:
        return [
            "No problem found: every parameter of this fit is within the tolerance.",
            f"That is {tolerance_in_words(*fit.tolerance)}, and the largest error is about "
            f"{two_decimals(fit.largest_error)} sd. A mode that the fit has missed cannot be seen "
            "from its own draws.",
        ]
    ess = min(size for one in run.summary for size in (one.ess_bulk, one.ess_tail) if size)
    unit = 10 ** max(int(math.log10(ess)) - 1, 0)
    precision = f"every variable has an ESS above {math.ceil(ess / unit - 1) * unit:,}"
    if run.superchains and run.draws == run._burn_in + 1:
        return [
            f"No problem found: {run.superchains:,} superchains agree, and {precision}.",
            "With one draw in each chain, that shows convergence only if the starts lay on all "
            "sides of the posterior, and well outside it. Ten draws or more give a better check.",
        ]
    shown = "have settled" if run._are_short else "agree"
    return [f"No problem found: {run.chains:,} chains {shown}, and {precision}."]


def _asides(run: RunCheck) -> list[str]:
    """Return what the user should also know, beside the cause."""
    others, asides = [one for one in run._findings if one is not run._cause], _about_plan(run)
    if alone := with_code(others, "one-chain"):
        asides.append(f"There is also only one chain. {words_for(alone).remedy}")
    # Beside a failure, only divergences are worth another word, and no second remedy.
    slight = [one for one in others if one.is_slight and one.row.verdict == "fail"]
    mentions = [] if run.verdict == "fail" else slight
    if run.cause != "divergences" and not with_code(mentions, "divergences"):
        asides += _about_divergences(run)
    asides += [message(one, run.source) for one in mentions]
    if run._thin > 1 and run.divergences is not None:
        asides.append(
            f"Only one draw in {run._thin:,} was saved. Thinning hides divergences and raises the "
            "E-BFMI, so judge those on a run that is not thinned."
        )
    asides += [message(one, run.source) for one in others if one.case == "of a mean"]
    if run.verdict == "pass" and run._could_be_a_fit:
        asides.append(
            "These draws look independent, and come with no sampler's statistics. If they are from "
            "a fit, such as ADVI or Pathfinder, this pass means nothing."
        )
    constants = [one.variable for one in run.summary if one.sd == 0]
    if 0 < len(constants) < len(run.summary) and not (run._cause and run.variable in constants):
        verb = "are" if constants[1:] else "is"
        asides.append(
            f"{with_and(constants)} {verb} constant, which is fine if the model means that."
        )
    return asides


def _about_support(run: RunCheck) -> list[str]:
    if (
        not run._posterior
        or not run._posterior.outside
        or (run._cause and run._cause.case == "outside")
    ):
        return []
    return [
        f"{percent(run._posterior.outside, 1)} of the fit's draws lie outside the posterior's "
        "support, which counts against it. Check that every bound is declared."
    ]


def _about_divergences(run: RunCheck) -> list[str]:
    if not run.divergences or not run.by_chain:
        return []
    chains = [one.chain for one in run.by_chain if one.divergences]
    is_in_one = len(chains) == 1 < min(run.divergences, len(run.by_chain))
    where = f", all in {chains_named(chains)}" if is_in_one else ""
    draws = sum(one.draws for one in run.by_chain)
    return [f"{run.divergences:,} of {draws:,} transitions diverged{where}."]


def _about_plan(run: RunCheck) -> list[str]:
    """Return a sentence for a run that has fewer draws than its sampler was set to write."""
    unfinished = next((one for one in run._findings if one.case == "unfinished"), None)
    if not unfinished:
        return []
    planned, outlook = unfinished.facts["draws"], ""
    if run.draws_needed:
        outlook = ", which should do" if run.draws_needed <= planned else ", which will not do"
    return [f"The run is unfinished: {planned:,} draws are planned for each chain{outlook}."]
