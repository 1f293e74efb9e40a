"""Keys for values, by which draws are matched between chains and between runs."""

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]

# This is the multiplier of Fibonacci hashing (Knuth).
MIXER = np.uint64(0x9E3779B97F4A7C15)


def mixed(keys: Keys) -> Keys:
    """Return the keys with their bits scattered, so that sums of different ones seldom agree."""
    keys = (keys ^ (keys >> np.uint64(32))) * MIXER
    return keys ^ (keys >> np.uint64(29))
