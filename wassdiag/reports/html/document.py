"""Pages, figures and warnings into the templates, which escape everything that they are given."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import jinja2

from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.content.outline import Page
from wassdiag.reports.html.key import key_for
from wassdiag.reports.html.tables import Listed, long_tables
from wassdiag.reports.literal import printable
from wassdiag.results.base import Result
from wassdiag.results.demo import Demo
from wassdiag.version import VERSION


class Picture(NamedTuple):
    title: str
    # Data addresses, for a phone and, if the panel is a wide one, for a larger screen.
    narrow: str
    wide: str | None


class Section(NamedTuple):
    result: Result
    page: Page
    pictures: Sequence[Picture] = ()
    tables: Sequence[Listed] = ()


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("wassdiag.reports.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )


def as_html(results: Sequence[Result], command: str = "") -> str:
    """Return the results as a self-contained page. `command` is the line that made them."""
    sections = [section for result in results for section in _sections(result)]
    script = _templates().get_template("sort.js").render()
    return (
        _templates()
        .get_template("page.html")
        .render(
            sections=sections,
            key=key_for([section.result for section in sections]),
            command=command,
            version=VERSION,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def as_fragment(result: Result) -> str:
    """Return HTML for a notebook, with the same content that the terminal shows."""
    sections = [Section(result, page) for page in pages_of(result, complete=False)]
    return _templates().get_template("fragment.html").render(sections=sections)


def _sections(result: Result) -> list[Section]:
    from wassdiag.reports.plots.layout import as_svg, panels_of

    def address(svg: bytes) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"

    own = [result.bias, result.converge] if isinstance(result, Demo) else [result]
    sections = []
    for one, page, panels in zip(
        own, pages_of(result, complete=False), panels_of(result), strict=True
    ):
        pictures = [
            Picture(
                panel.title,
                address(as_svg(panel, 1)),
                address(as_svg(panel, panel.columns)) if panel.columns > 1 else None,
            )
            for panel in panels
        ]
        sections.append(Section(one, page, pictures, long_tables(one)))
    return sections
