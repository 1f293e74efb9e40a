"""Files and objects to a `Recording`, or to its public face, `Draws`.

`formats/` opens containers, `arrays/` and `tables/` interpret what they hold, and only
`samplers/` knows any sampler by name.
"""

from wassdiag.readers.dispatch import AxesOption, read, read_as
from wassdiag.readers.divergences import count_divergences, divergent_draws
from wassdiag.readers.paths import require_separate_pipes
from wassdiag.readers.recording import Recording

__all__ = [
    "AxesOption",
    "Recording",
    "count_divergences",
    "divergent_draws",
    "read",
    "read_as",
    "require_separate_pipes",
]
