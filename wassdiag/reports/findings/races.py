"""The words for findings about a race: its reference, and the costs of its runs."""

from collections.abc import Sequence

from wassdiag.findings import Finding
from wassdiag.phrases import listing
from wassdiag.reports.findings.words import Words, wording


@wording("short-reference")
def _short_reference(one: Finding, *, noise: float, times: int, percentage: int) -> Words:
    return Words(
        "the draws are too few for this tolerance",
        f"Their own noise is {noise:.2%}, which can be taken out only roughly.",
        f"Give a reference {times:,} times as long, or a tolerance of {percentage}%.",
    )


@wording("cost-in-draws")
def _cost_in_draws(one: Finding, *, runs: Sequence[str], have_steps: Sequence[bool]) -> Words:
    example = ",".join("auto" if has_steps else "N" for has_steps in have_steps)
    return Words(
        f"the cost of a draw is not on record for {listing(runs)}",
        "So all runs are counted in draws, which favours those with dear draws.",
        f"Give --cost {example}, where N is how often a draw evaluates the density or its "
        "gradient.",
    )


@wording("warmup-cost-unknown", "estimated")
def _warmup_cost_estimated(one: Finding, *, column: str) -> Words:
    evidence = "Its cost is estimated at the rate of the later draws. It usually costs more."
    return Words(f"the warm-up has no {column}", evidence)


@wording("warmup-cost-unknown", "left out")
def _warmup_cost_left_out(one: Finding, *, runs: Sequence[str], are_alike: bool) -> Words:
    effect = "these are costs after warm-up" if are_alike else "it is left out for every run"
    return Words(
        f"the cost of warm-up was not saved for {listing(runs)}, so {effect}",
        "",
        "To count it, save the warm-up with its statistics. For plain arrays, give each run's own "
        "in --burn-in, as in 2000,0.",
    )


@wording("warmup-cost-unknown", "unseen")
def _start_unseen(one: Finding, *, runs: Sequence[str]) -> Words:
    return Words(
        f"No warm-up was saved for {listing(runs)}",
        "Its chains may have forgotten their start before their first draw.",
        "Save the warm-up of every run.",
    )


@wording("cost-assumed", "missing")
def _costs_missing(one: Finding, *, column: str, share: float) -> Words:
    evidence = "They are charged at the rate of the others."
    return Words(f"there is no {column} for {share:.0%} of the draws", evidence)


@wording("cost-assumed", "integrator")
def _integrator_assumed(one: Finding, *, runs: Sequence[str]) -> Words:
    return Words(
        f"each step of {listing(runs)} is counted as one gradient, since BlackJAX does not save "
        "its integrator",
        "McLachlan's takes two, and is the default of adjusted MCLMC.",
        "In --cost, give such a run 2*auto, and any other 1*auto.",
    )


@wording("cost-assumed", "sampler")
def _sampler_assumed(one: Finding, *, runs: Sequence[str]) -> Words:
    return Words(
        f"the sampler of {listing(runs)} is not on record, so each step is counted as one gradient",
        "Stan, PyMC and Turing take one more in each iteration.",
        "Give the sampler's own files, or 1*auto in --cost to confirm this.",
    )


@wording("cost-assumed", "no thinning")
def _no_thinning_assumed(one: Finding, *, runs: Sequence[str]) -> Words:
    return Words(
        f"No thinning was assumed for {listing(runs)}, whose source does not record it, though "
        "another run is thinned",
        "",
        "If only every fifth draw was saved, for example, give it 5*auto in --cost, or the whole "
        "cost of a saved draw.",
    )


@wording("cost-assumed", "thinned twice")
def _thinned_twice(one: Finding, *, runs: Sequence[str]) -> Words:
    statement = f"the thinning of {listing(runs)} is on record, and was allowed for"
    return Words(statement, "", "If the multiple in --cost is for that thinning too, leave it out.")
