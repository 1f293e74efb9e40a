"""Files and objects to a `Recording`, or to its public face, `Draws`.

`formats/` opens containers, `arrays/` and `tables/` interpret what they hold, `guesses/` tells
from the values what names cannot, and only `samplers/` knows any sampler by name.
"""

from wassdiag.readers.arrays.store import ArrayStore
from wassdiag.readers.recording import Recording
from wassdiag.readers.runs import AxesOption, Reading, Source, read, read_runs
from wassdiag.readers.statistics import count_divergences, divergent_draws

__all__ = [
    "ArrayStore",
    "AxesOption",
    "Reading",
    "Recording",
    "Source",
    "count_divergences",
    "divergent_draws",
    "read",
    "read_runs",
]
