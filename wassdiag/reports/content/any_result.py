"""The pages that report any result."""

import importlib

from wassdiag.reports.content.outline import Page
from wassdiag.results.base import Result

# For each command, the module and the function that give its page or its pages. A module is loaded
# when it is first needed, since a small `check` spends most of its time on imports.
_AUTHORS = {
    "bias": ("bias.page", "bias_page"),
    "check": ("check", "check_pages"),
    "compare": ("bias.page", "compare_page"),
    "converge": ("converge.page", "converge_page"),
    "coupling": ("coupling", "coupling_page"),
    "demo": ("demo", "demo_pages"),
    "inspect": ("inspection", "inspection_page"),
    "race": ("race.page", "race_page"),
    "verify": ("verify", "verify_page"),
}


def pages_of(result: Result, *, complete: bool) -> list[Page]:
    """Return the pages that report a result. With `complete`, nothing is left out."""
    module, function = _AUTHORS[result.command]
    pages = getattr(importlib.import_module(f"{__package__}.{module}"), function)(result, complete)
    return pages if isinstance(pages, list) else [pages]
