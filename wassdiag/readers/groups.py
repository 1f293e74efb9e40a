"""The choice of a group, with its warm-up, in an ArviZ container."""

from collections.abc import Callable, Sequence

from wassdiag.errors import InputError
from wassdiag.notices import listing
from wassdiag.readers.draws import Draws
from wassdiag.readers.fields import Field, from_fields

ROOT = ""


def from_groups(
    source: str,
    format: str,
    groups: Sequence[str],
    fields_of: Callable[[str], list[Field]],
    group: str | None,
) -> Draws:
    """Read `group`: by default the posterior, or the top level where there are no groups."""
    name = (group or "posterior").strip("/")
    if not groups and name == "posterior":
        return from_fields(source, format, fields_of(ROOT))
    if name not in groups:
        choice = f"Choose one of {listing(groups, 12)} with" if groups else "It is flat, so omit"
        raise InputError(f"{source} has no group named {name}. {choice} --group.")
    warmup = fields_of(f"warmup_{name}") if f"warmup_{name}" in groups else []
    return from_fields(source, format, fields_of(name), warmup)
