"""Tables that summarise a run, with a row for each parameter, which are easy to give by mistake."""

import re
from collections.abc import Sequence

from wassdiag.errors import InputError
from wassdiag.phrases import listing

# These are the headings of ArviZ, CmdStan, RStan, posterior, brms, coda, NumPyro, Turing and
# pandas. No model would give the first kind of name to a parameter.
_ONLY_OF_SUMMARIES = re.compile(
    r"x?\d[\d.]*(%|\.)|(hdi|hpd|eti)_?\d.*|[lu].95.*ci|(bulk|tail).ess|ess.(bulk|tail|mean|sd|per).*"
    r"|(mcse|se).(mean|sd)|naive.se|time.series.se|est\.error|eff\.samp|mcse|(split.)?r.?hat"
)
_OF_SUMMARIES = re.compile(
    r"mean|median|sd|std|stddev|st\.dev\.?|mad|min|max|lower|upper|count|estimate|ess|n.eff(/s)?|q[\d.]+"
)


def refuse_summaries(source: str, names: Sequence[str], labels: Sequence[str]) -> None:
    """Refuse a table if its numeric columns, or the labels of its rows, are named as summaries.

    A model can have parameters called `mean` and `sd`, so names like those count only in a table
    whose rows have labels.
    """
    for headings, has_labels in (names, bool(labels)), (labels, True):
        certain = [name for name in headings if _ONLY_OF_SUMMARIES.fullmatch(name.lower())]
        likely = [name for name in headings if _OF_SUMMARIES.fullmatch(name.lower())]
        is_most = 2 * len(certain + likely) > max(len(headings), 2)
        if is_most and (has_labels or (likely and certain)):
            raise InputError(
                f"{source} is a table of summaries ({listing(likely + certain, 4)}), not of draws. "
                "Give the sampler's own output, which has a row for each draw. If these are "
                "parameters, give --convention plain."
            )
