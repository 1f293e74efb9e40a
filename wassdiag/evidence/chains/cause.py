"""One thing that is wrong with a run, with its evidence and its remedy."""

from typing import Literal, NamedTuple

from wassdiag.notices import Notice
from wassdiag.phrases import as_sentence

CANNOT_TELL = "Cannot tell"
_ADVICE = {
    "short-warmup": "Drop the start",
    "one-chain": "Run more chains",
    **dict.fromkeys(("chains-drift", "chains-disagree", "poor-mixing", "low-ess"), "Run longer"),
}


class Cause(NamedTuple):
    """A finding about a run's chains. `check` reports the first, and every command warns of all."""

    code: str
    # A fail means that more draws would not help. None is for what is only worth a mention.
    verdict: Literal["fail", "inconclusive"] | None
    # This is a clause, such as "the chains stay in separate modes". The next two are sentences.
    finding: str
    evidence: str
    remedy: str
    # The variable that it is about, and any second one that shows it in a plot.
    columns: tuple[int, ...] = ()
    # Whether it voids a pass of the gates on a distance.
    undermines: bool = True
    # The start of the headline, where the code's usual one would not suit.
    advice: str | None = None

    @property
    def headline(self) -> str:
        """What to do, and the finding, as `check` and `converge` lead with them."""
        advice = (
            "Do not use these draws"
            if self.verdict == "fail"
            else _ADVICE.get(self.code, CANNOT_TELL)
        )
        return f"{self.advice or advice}: {self.finding}"

    def as_notice(self, source: str) -> Notice:
        """Return the warning. `converge` calls data without a path "the chains"."""
        lead = (
            as_sentence(self.finding) if source == "the chains" else f"In {source}, {self.finding}."
        )
        message = " ".join(filter(None, (lead, self.evidence, self.remedy)))
        return Notice(self.code, message, self.undermines)
