"""A report before it takes a format."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace

from wassdiag.findings import voiding
from wassdiag.parameters import parameter_of
from wassdiag.phrases import as_clause, capitalised, counted, listing
from wassdiag.reports.findings.words import codes_of
from wassdiag.results.base import Judged, Measurement, SetAside
from wassdiag.rounding import brief

# A headline names so many runs in trouble, and leaves the rest to the warnings.
_MOST_TROUBLED = 3
RENUMBERED = "numbered from 1, not 0 (see --index-from)"


@dataclass(frozen=True)
class Table:
    """A report's table. `align` has l or r for each column, and rows in `strong` stand out."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    strong: Sequence[int] = ()
    note: str = ""
    # So many of the last columns are left out of a terminal that is not wide enough for them.
    optional: int = 0

    def first_columns(self, count: int) -> "Table":
        """Return the table without any later columns, of which none is then optional."""
        rows = [row[:count] for row in self.rows]
        return replace(self, header=self.header[:count], rows=rows, optional=0)


@dataclass(frozen=True)
class Page:
    # A page without one begins with its headline.
    title: str
    facts: Sequence[tuple[str, str]]
    tables: Sequence[Table]
    # The verdict and the conclusions, which come before the tables.
    summary: Sequence[str] = ()
    # The finding in one line, which also heads the figure.
    headline: str = ""
    # A line to be copied, which follows the summary and is never broken.
    command: str = ""


def remark(text: str) -> Table:
    """Return a note to stand in place of a table that would have no rows."""
    return Table((), "", (), note=text)


def interval_heading(result: Measurement) -> str:
    return f"{100 * result.ci_prob:g}% interval"


def variables_fact(result: Measurement, complete: bool) -> tuple[str, str]:
    names = result.variables
    if not complete:
        names = tuple(dict.fromkeys(map(parameter_of, names)))
    text = f"{result.dimension:,}: {listing(names, len(names) if complete else 5)}"
    if result.matched_by == "position":
        text += "; matched by position"
    if result.renumbered:
        text += f"; {RENUMBERED}"
    if result.logged:
        text += f"; logarithm of {listing(result.logged, len(result.logged) if complete else 3)}"
    if getattr(result, "rank_normalized", False):
        text += "; in normal scores"
    return "variables", text + ("; in standard deviations" if result.standardized else "")


def set_aside_facts(parts: Sequence[SetAside], complete: bool) -> list[tuple[str, str]]:
    """Return a line for each reason that columns were set aside, pooling all the sources."""
    by_reason: dict[str, dict[str, None]] = {}
    for part in parts:
        by_reason.setdefault(part.reason, {})[part.name] = None
    return [
        (
            "" if line else "set aside",
            f"{listing([*names], len(names) if complete else 12)} ({why})",
        )
        for line, (why, names) in enumerate(by_reason.items())
    ]


def units_of(result: Judged) -> str:
    if result.rank_normalized:
        return "in normal scores"
    return "in standard deviations" if result.standardized else "in the variables' units"


def scale_fact(result: Judged) -> tuple[str, str]:
    return "scale", f"{brief(result.scale)}, the total variance (W2² of a single point at the mean)"


def without_shared_folder(sources: Sequence[str]) -> list[str]:
    parts = [source.rstrip("/").split("/") for source in sources]
    while all(len(own) > 1 and own[0] == parts[0][0] for own in parts):
        parts = [own[1:] for own in parts]
    return ["/".join(own) for own in parts]


def run_shape(chains: int, draws: int, noun: str = "draw", superchains: int | None = None) -> str:
    groups = f", in {superchains:,} superchains" if superchains else ""
    return f"{counted(chains, 'chain')} × {counted(draws, noun)}{groups}"


def divergences(count: int | None) -> list[str]:
    return [] if count is None else [counted(count, "divergence")]


def headed(
    result: Measurement,
    finding: str,
    faults: Mapping[str, Set[str]] | None = None,
    *,
    is_serious: bool = False,
) -> str:
    """Return a finding as a headline, with any trouble in the sampling.

    `faults` has the codes of each run's own warnings, by the words for that run. The trouble comes
    before the finding, unless the finding `is_serious`.
    """
    labels = {one.code: one.row.label for one in sorted(result._findings, key=lambda one: one.rank)}
    codes = {code for code, label in labels.items() if label}
    by_run = {name: codes & own for name, own in (faults or {"the sampling": codes}).items()}
    if len(by_run) == 2 and len({frozenset(own) for own in by_run.values()}) == 1:
        by_run = {"each run": next(iter(by_run.values()))}
    # Labels can also be switched between two runs, which is the fault of neither.
    by_run.setdefault("the comparison", codes.difference(*by_run.values()))
    troubles = [
        f"{name} shows {' and '.join(text for code, text in labels.items() if code in own)}"
        for name, own in by_run.items()
        if own
    ]
    sentences = [finding]
    if troubles:
        trouble = capitalised("; ".join(troubles[:_MOST_TROUBLED]))
        sentences.insert(is_serious and "collapsed-fit" not in codes, trouble)
    elif voiding(result._findings, result._of_estimate):
        sentences[0] += " (see the warnings)"
    return ". ".join(sentences)


def opening(result: Judged, finding: str, summary: Sequence[str]) -> tuple[str, list[str]]:
    """Return a page's headline and the paragraphs under it.

    If a gate was asked for, its verdict and its reason come first, and the finding follows them.
    """
    if result.verdict is None or result.reason is None:
        return finding, list(summary)
    first, _, rest = result.reason.removesuffix(".").partition(". ")
    paragraphs = [f"{text}." for text in (rest, finding) if text]
    return f"{result.verdict.capitalize()}: {as_clause(first)}", [*paragraphs, *summary]


def left_out(shown: int, count: int, noun: str) -> str:
    """Return the note for a table that shows only some of its rows, or else an empty string."""
    return f"{shown} of {count:,} {noun}; --format csv has them all." if shown < count else ""


def doubted(result: Measurement, sentence: str, *, of_estimate: bool = False) -> str:
    """Finish a concluding sentence, pointing to any warnings that undermine it."""
    against = voiding(result._findings, result._of_estimate if of_estimate else result._of_bounds)
    return (
        f"{sentence}, but see the warnings ({codes_of(against, 3)})." if against else f"{sentence}."
    )


def thinned(count: int, focus: int, keep: Sequence[int] = (), most: int = 20) -> list[int]:
    """Choose about `most` of `count` rows, more densely before `focus`, and all in `keep`."""
    if count <= most + 2:
        return list(range(count))
    early = min(max(focus, 6), count - 1)
    dense = min(early, max(most - 6, most // 2))
    chosen = {early * k // dense for k in range(dense)}
    sparse = most - 2 - dense
    chosen |= {early + (count - 1 - early) * k // sparse for k in range(sparse + 1)}
    return sorted(chosen | set(keep))


def bar(value: float, floor: float, top: float, cells: int = 12) -> str:
    """Return a text bar on a logarithmic scale, from empty at `floor` to full at `top`."""
    if not 0 < floor < min(value, top):
        return ""
    halves = math.ceil(2 * cells * math.log(min(value, top) / floor) / math.log(top / floor))
    return "━" * (halves // 2) + "╸" * (halves % 2)
