"""The choice of a group, with its warm-up, in an ArviZ container."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from wassdiag.errors import InputError
from wassdiag.notices import listing
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.convention import ARVIZ
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request

ROOT = ""
OTHER_GROUP = "another group"


def from_groups(
    request: Request,
    format: str,
    groups: Sequence[str],
    arrays_of: Callable[[str], list[NamedArray]],
) -> Recording:
    """Read the group that was asked for, with its warm-up and the sampler's statistics.

    The default is the posterior, or the top level if there are no groups.
    """
    name = (request.group or "posterior").strip("/")
    request = request.written_by(ARVIZ)
    if not groups and name == "posterior":
        return from_arrays(request, format, arrays_of(ROOT))
    if name not in groups:
        choice = f"Choose one of {listing(groups, 12)} with" if groups else "It is flat, so omit"
        raise InputError(f"{request.source} has no group named {name}. {choice} --group.")
    warmup = arrays_of(f"warmup_{name}") if f"warmup_{name}" in groups else []
    stats = name.replace("posterior", "sample_stats") if name.endswith("posterior") else ""

    def statistics(group: str) -> list[NamedArray]:
        # Statistics that cannot be read are no reason to refuse the draws.
        with suppress(InputError):
            return arrays_of(group) if stats and group in groups else []
        return []

    own = statistics(stats), statistics(f"warmup_{stats}")
    recording = from_arrays(request, format, arrays_of(name), warmup, own)
    others = [one for one in groups if one not in (name, f"warmup_{name}")]
    own_groups = [one for one in others if one in (stats, f"warmup_{stats}")]
    return recording.passing_over(others, OTHER_GROUP).passing_over(own_groups, "the sampler's own")
