"""What was found wrong with the draws, as data. The JSON lists findings as `warnings`.

- `finding.py` has the one type in which every part of the package reports.
- `facts.py` has the types of what several findings quote.
- `catalogue.py` has a row for each code, with all that is true of it. `rows.py` says what a row is.
- `causes.py` says which findings explain which, and what they void.
- `verdicts.py` turns findings and gates into a verdict, for every command.

The words for a finding are in `reports/findings/`.
"""

from wassdiag.findings.causes import under_their_causes, voiding, with_code
from wassdiag.findings.facts import Aspect, Controls, DrawsNeeded, Funnel, Mode, Setup, Tally
from wassdiag.findings.finding import Finding
from wassdiag.findings.rows import Claim, Verdict

__all__ = [
    "Aspect",
    "Claim",
    "Controls",
    "DrawsNeeded",
    "Finding",
    "Funnel",
    "Mode",
    "Setup",
    "Tally",
    "Verdict",
    "under_their_causes",
    "voiding",
    "with_code",
]
