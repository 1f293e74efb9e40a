"""Reports that carry everything: JSON, CSV and Markdown."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.content.outline import Table
from wassdiag.reports.literal import for_markdown, for_spreadsheet, printable
from wassdiag.results.base import Result

_CSV_HEADER = ("section", "item", "quantity", "value", "se", "ci_low", "ci_high")
# The field that names each entry of a list.
_ITEM_KEYS = ("variable", "parameter", "iteration", "code", "rank", "chain")


def as_json(results: Sequence[Result]) -> str:
    """Return a result as one JSON document, or several results as a list of them."""
    documents = [result.to_dict() for result in results]
    return (
        json.dumps(documents if documents[1:] else documents[0], indent=2, allow_nan=False) + "\n"
    )


def as_csv(results: Sequence[Result]) -> str:
    """Return the JSON document as a long CSV table, with a row for each value or estimate."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_HEADER)
    for number, result in enumerate(results, 1):
        for row in _rows(result.to_dict(), f"{number}." if results[1:] else "", ""):
            cells = [for_spreadsheet(cell) if isinstance(cell, str) else cell for cell in row]
            writer.writerow(cells + [None] * (len(_CSV_HEADER) - len(cells)))
    return text.getvalue()


def _rows(fields: dict[str, Any], path: str, item: object) -> Iterator[tuple[object, ...]]:
    section = path.rstrip(".")
    inner = f"{path}{item}." if item != "" else path
    for key, value in fields.items():
        if isinstance(value, dict) and "se" in value:
            yield section, item, key, value["value"], value["se"], *value["ci"]
        elif isinstance(value, dict):
            yield from _rows(value, f"{inner}{key}.", "")
        elif isinstance(value, list):
            for number, entry in enumerate(value, 1):
                if isinstance(entry, dict):
                    # A run of `check` has a `variable` too, but that is the one which is blamed.
                    keys = () if "cause" in entry else _ITEM_KEYS
                    label = next((name for name in keys if name in entry), "")
                    rest = {name: field for name, field in entry.items() if name != label}
                    yield from _rows(rest, f"{inner}{key}.", entry.get(label, number))
                else:
                    yield inner.rstrip("."), number, key, entry
        else:
            yield section, item, key, value


def as_markdown(results: Sequence[Result]) -> str:
    blocks = []
    for result in results:
        for page in pages_of(result, complete=True):
            blocks += [f"## {for_markdown(page.title)}"] if page.title else []
            blocks.append(f"**{for_markdown(page.headline)}.**")
            facts = [
                (f"- {label}: " if label else "  - ") + for_markdown(text)
                for label, text in page.facts
            ]
            blocks += map(for_markdown, page.summary)
            blocks += [f"    {printable(page.command)}"] if page.command else []
            blocks += ["\n".join(facts)] if facts else []
            blocks += map(_markdown_table, page.tables)
        blocks += [
            f"> **{one.code}**: {for_markdown(one.message)}" for one in result._unsaid_warnings
        ]
    return "\n\n".join(blocks) + "\n"


def _markdown_table(table: Table) -> str:
    if not table.rows:
        return for_markdown(table.note)
    rule = ["---:" if side == "r" else "---" for side in table.align[: len(table.header)]]
    header, *rows = (list(map(for_markdown, row)) for row in (table.header, *table.rows))
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return f"{lines}\n\n{for_markdown(table.note)}" if table.note else lines
