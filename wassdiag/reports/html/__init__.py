"""Reports as HTML: a page that stands alone, and a fragment for notebooks."""

from wassdiag.reports.html.document import as_fragment, as_html

__all__ = ["as_fragment", "as_html"]
