"""The precision with which a source saved its values, as a sample of them shows it."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices

# Arithmetic in double precision leaves errors of up to this share.
_DOUBLE = 16 * float(np.finfo(np.float64).eps)
# Fewer digits than this are the values' own, unless a continuous variable shows them to be cut.
_USUAL_DIGITS, _FEWEST_DIGITS, _MOST_DIGITS = 6, 3, 13
_EXAMINED_VALUES = 4096
# Text rounds once, by half a step. Binary arithmetic rounds at every operation.
_TEXT_STEPS, _BINARY_STEPS = 0.6, 2
# What is left when terms cancel is this far below them, and has no more bits than this.
_CANCELLED, _CANCELLED_BITS = 1e-5, 8


class Precision(NamedTuple):
    """The last decimal place, the last digit's share of the first's, and the same in binary."""

    decimals: float
    digits: float
    bits: float

    def errors(self, sizes: Floats) -> Floats:
        """How far rounding may have moved values of these sizes."""
        with np.errstate(divide="ignore"):
            last_digit = self.digits * 10 ** np.floor(np.log10(sizes))
        in_text = _TEXT_STEPS * np.maximum(self.decimals, last_digit)
        return np.asarray(np.maximum(in_text, _BINARY_STEPS * self.bits * sizes))

    def rounded(self, values: Floats) -> Floats:
        """As a source of this precision would have saved them."""
        with np.errstate(all="ignore"):
            if self.decimals:
                values = np.rint(values / self.decimals) * self.decimals
            if self.digits:
                step = self.digits * 10 ** np.floor(np.log10(np.abs(values)))
                values = np.where(step > 0, np.rint(values / step) * step, 0)
            if self.bits > _DOUBLE:
                fractions, powers = np.frexp(values)
                values = np.ldexp(np.rint(2 * fractions / self.bits) * self.bits / 2, powers)
        return values


class Rounding(NamedTuple):
    """What the coarsest of several sources does to their variables."""

    # None if they all have one precision.
    precision: Precision | None
    # How far each variable, or its logarithm under --log, may have moved. Zero for whole numbers.
    errors: Floats
    # The variables whose spread is so small that this shows in any units.
    coarse: Indices

    def apply(self, values: Floats) -> None:
        """To the coarse variables, which are on the last axis."""
        if self.precision and len(self.coarse):
            values[..., self.coarse] = self.precision.rounded(values[..., self.coarse])

    def equalised(self, values: Floats, part: slice) -> Floats:
        """Rows of the variables in `part`, at the precision that all the sources share."""
        if self.precision is None:
            return values
        return np.where(self.errors[part, None] > 0, self.precision.rounded(values), values)


def find_precision(sample: Floats) -> Precision:
    """From finite draws, shaped (draw, variable). Whole numbers say nothing about it."""
    values = np.unique(np.abs(sample[sample != np.rint(sample)]))
    if not len(values):
        return Precision(0.0, 0.0, _DOUBLE)
    is_continuous = len(values) > len(sample) / 2
    values = values[:: len(values) // _EXAMINED_VALUES + 1]
    fewest = _FEWEST_DIGITS if is_continuous else _USUAL_DIGITS
    with np.errstate(all="ignore"):
        leading = values / 10 ** np.floor(np.log10(values))
        decimals, digits = _decimals(values, fewest), _decimals(leading, fewest - 1)
        binary = [np.finfo(kind).eps for kind in (np.float32, np.float16)[: 1 + is_continuous]]
        binary = [step for step in binary if np.array_equal(values.astype(step.dtype), values)]
    # Text is cut either to so many decimals or to so many digits, and fits the other less tightly.
    typical = float(np.median(values))
    by_decimals = decimals is not None and (digits is None or decimals >= digits * typical / 10)
    absolute = decimals if by_decimals and decimals else 0.0
    # Single precision may have been printed with more digits than it has.
    relative = digits if digits and not (by_decimals and is_continuous) else 0.0
    if digits and 1e-9 < digits <= 1e-6:
        binary.append(np.finfo(np.float32).eps)
    return Precision(absolute, relative, max([_DOUBLE, *map(float, binary)]))


def _decimals(values: Floats, fewest: int) -> float | None:
    """The last decimal place in use, if the values were rounded at all."""
    for places in range(fewest, _MOST_DIGITS):
        scaled = values * 10.0**places
        if scaled.max() < 1e13 and (np.abs(scaled - np.rint(scaled)) <= _DOUBLE * scaled).all():
            return 10.0**-places
    return None


def are_cancellations(sample: Floats, scale: float) -> Flags:
    """Variables that are zero but for rounding, such as a sum that is constrained to vanish."""
    found: Flags = np.abs(sample).max(axis=0) < _CANCELLED * scale
    bits = np.frexp(sample[:, found])[0] * 2**_CANCELLED_BITS
    # Text may have rounded them again.
    is_short = (np.abs(bits - np.rint(bits)) < 0.002) & (bits != 0)
    found[found] = 2 * is_short.sum(axis=0) > np.count_nonzero(bits, axis=0)
    return found
