"""What a ranking shows, in plain words."""

from wassdiag.phrases import as_clause, listing, with_and
from wassdiag.reports.content.bias.variable_words import names_of
from wassdiag.reports.content.bias.words import conclusion, finding
from wassdiag.reports.content.outline import without_shared_folder
from wassdiag.results.bias import CompareResult


def distinct_names(result: CompareResult) -> list[str]:
    return without_shared_folder([one.approximation.source for one in result.ranking])


def best_place(result: CompareResult) -> int:
    """Return the index of the first ranked fit that none clearly beats in unit-free distance."""
    beaten = set()
    for gap in result.gaps:
        if gap.unit_free and not gap.unit_free.ci[0] <= 0 <= gap.unit_free.ci[1]:
            beaten.add(gap.worse if gap.unit_free.value > 0 else gap.better)
    return next((k for k in range(len(result.ranking)) if k + 1 not in beaten), 0)


def _tied_with(result: CompareResult, place: int) -> list[int]:
    """Return the ranks of the fits that are not clearly behind the one at index `place`.

    A fit is clearly behind if its unit-free distance is clearly larger. One that ranks lower is
    also behind if its gap in the variables' units is beyond noise.
    """
    tied = []
    for gap in (gap for gap in result.gaps if place + 1 in (gap.better, gap.worse)):
        is_first = gap.better == place + 1
        low, high = gap.unit_free.ci if gap.unit_free else (0, 0)
        if not (low > 0 or gap.beyond_noise if is_first else high < 0):
            tied.append(gap.worse if is_first else gap.better)
    return tied


def ranking_finding(result: CompareResult) -> str:
    place, names = best_place(result), distinct_names(result)
    if len(names) == 1:
        return finding(result.ranking[0], names_of(result.ranking[0]))
    lead = f"{names[place]} is the closest{' free of units' if place else ''}"
    if tied := _tied_with(result, place):
        lead += f", within noise of {listing([names[rank - 1] for rank in tied], 2)}"
    best = result.ranking[place]
    sentences = [lead]
    if best._differences:
        sentences.append(finding(best, names_of(best)._replace(other="It")))
    if not place and any(gap.unit_free and gap.unit_free.ci[1] < 0 for gap in result.gaps):
        sentences.append("The order of the others depends on the units")
    return ". ".join(sentences)


def ranking_verdict(result: CompareResult) -> tuple[str, list[str]]:
    """Return a headline with the gate's verdict, and the reason of each run that does not pass."""
    runs = list(zip(distinct_names(result), result.ranking, strict=True))
    reasons = [
        f"For {name}, {as_clause(one.reason or '')}" for name, one in runs if one.verdict != "pass"
    ]
    worst = with_and([name for name, one in runs if one.verdict == result.verdict])
    headlines = {
        "pass": "Pass: every run is within the tolerance",
        "fail": f"Fail: the tolerance is exceeded by {worst}",
        "inconclusive": f"Inconclusive: no verdict can be given on {worst}",
    }
    return headlines[str(result.verdict)], reasons


def ranking_conclusion(result: CompareResult) -> list[str]:
    """Return what is still wrong with the best run."""
    place = best_place(result)
    best, name = result.ranking[place], distinct_names(result)[place]
    sentences = conclusion(best, names_of(best)._replace(other=name))
    return [f"For {name}, {as_clause(first)}" for first in sentences[:1]] + sentences[1:]
