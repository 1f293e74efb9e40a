"""The manual's tables of causes and warnings, which are written from the catalogue.

python -m tests.manual_tables
"""

import re
from pathlib import Path

from wassdiag.findings import Claim
from wassdiag.findings.catalogue import _CAUSES, _OF_DISTANCES, _OF_RACES, _OF_SOURCES, CATALOGUE

DOCS = Path(__file__).parent.parent / "docs"
# The first that a row voids all of gives the words for it.
VOIDED = {
    Claim.GATES | Claim.FAILURE: "any pass or fail",
    Claim.GATES: "any pass",
    Claim.GATES & ~Claim.SAMENESS: "any pass but that of `--expect-same`",
    Claim.GATES & ~Claim.TRACE: "any pass but that of `converge`",
    Claim.TRACE: "a pass of `converge`",
    Claim.BOUNDS: "a pass by the bounds",
    Claim.ESTIMATE: "a pass by the estimate",
}


def voided(row):
    if row.voids_if_slow:
        return "a pass of `converge`, beside `poor-mixing`"
    if Claim.ORDER in row.voids and row in _OF_RACES:
        return "a race's order"
    return next((words for claims, words in VOIDED.items() if claims in row.voids), "")


def table(header, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def causes():
    rows = [row for row in CATALOGUE.values() if row.verdict]
    cells = [(f"`{row.code}`", row.meaning, row.verdict, row.remedy) for row in rows]
    return table(("cause", "what was seen", "verdict", "remedy"), cells)


def warnings():
    def section(rows):
        cells = [(f"`{row.code}`", row.meaning, voided(row)) for row in rows]
        return table(("code", "meaning", "what it voids"), cells)

    topics = {"Distances and bounds": _OF_DISTANCES, "Races": _OF_RACES, "Reading": _OF_SOURCES}
    later = (f"\n## {title}\n\n{section(rows)}" for title, rows in topics.items())
    return section(_CAUSES) + "".join(later)


TABLES = {"check.md": causes, "warnings.md": warnings}


def rewritten(page):
    """Return a page's text, with its table as the catalogue has it."""
    text, new = (DOCS / page).read_text(encoding="utf-8"), TABLES[page]()
    first_heading = re.escape(new[: new.index("|", 1)])
    one = rf"{first_heading}.*\n(\|.*\n)+"
    text, count = re.subn(rf"(?m)^{one}(\n## .*\n\n{one})*", lambda _: new, text)
    assert count == 1
    return text


if __name__ == "__main__":
    for page in TABLES:
        (DOCS / page).write_text(rewritten(page), encoding="utf-8")
