"""What `converge` decides before it solves: the method, the iterations and the blocks."""

import math
import re

import numpy as np

from wassdiag.arrays import Floats, squared_norms
from wassdiag.errors import InputError
from wassdiag.estimators.intervals import standard_error, t_quantile
from wassdiag.measures.windows import Windows

_POINTS = 60
# After this many autocorrelation times, an AR(1) process keeps a correlation of 0.05.
_GAP_TIMES = 1.5
_FEWEST_BLOCKS = 4


def parse_stretch(value: str | tuple[int, int], windows: Windows) -> tuple[int, int]:
    text = value if isinstance(value, str) else ":".join(map(str, value))
    match = re.fullmatch(r"\s*([0-9]{1,12})\s*:\s*([0-9]{1,12})\s*", text)
    if not match or not int(match[1]) + windows.width - 1 <= int(match[2]) < windows.length:
        window = f", that holds a window of {windows.width}" if windows.width > 1 else ""
        raise InputError(
            f"--stationary takes a range FIRST:LAST within 0:{windows.length - 1}, the iterations "
            f"of {windows.run.source}{window}, not {text!r}."
        )
    return int(match[1]), int(match[2])


def trace_end(windows: Windows) -> tuple[int, bool]:
    """The last window that is independent of the final one, and whether the run has room for it."""
    gap = math.ceil(_GAP_TIMES * windows.time)
    end = windows.last - windows.width + 1 - min(gap, max(windows.length // 3, 1))
    return max(end, 1), 2 * gap <= max(windows.length, 4)


def choose_stride(windows: Windows, end: int) -> int:
    return max(math.ceil(end / _POINTS), windows.width // 2, 1)


def early_starts(windows: Windows, stride: int) -> list[int]:
    """Doubling steps within the first stride, where a fast decay happens."""
    finest = finest_step(windows)
    return [finest << power for power in range(stride.bit_length()) if finest << power < stride]


def finest_step(windows: Windows) -> int:
    return max(windows.width // 10, 1)


def starts_underdispersed(windows: Windows, target: Floats, end: int) -> bool:
    """Whether an early cloud is narrower than the target, so that U would be no upper bound."""
    final = squared_norms(target - target.mean(axis=0))
    starts = [0] + [windows.width << power for power in range(end.bit_length())]
    starts = [start for start in starts if 4 * start <= end]
    for cloud in windows.clouds(starts):
        radii = squared_norms(cloud - cloud.mean(axis=0))
        if radii.mean() < final.mean() / 3:
            return True
        if windows.chains >= 8 and radii.mean() < 0.9 * final.mean():
            gaps = (final - radii).reshape(windows.chains, -1).mean(axis=1)
            limit = t_quantile(windows.chains, 1e-3 / len(starts))
            if gaps.mean() > limit * standard_error(gaps):
                return True
    return False


def count_blocks(chains: int, width: int, time: float) -> int:
    """The chains of a cloud, or pieces of their windows where chains are too few."""
    if chains >= _FEWEST_BLOCKS:
        return chains
    pieces = int(np.clip(width // (4 * time), math.ceil(_FEWEST_BLOCKS / chains), 8 // chains))
    return chains * min(pieces, width)
