"""The precision with which a source saved its values, as a sample of them shows it."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices

# A few operations in double precision leave errors of up to this share.
_DOUBLE = 16 * float(np.finfo(np.float64).eps)
# Samplers write six digits or more, as CmdStan long did, so shorter numbers are exact. A continuous
# variable can still show that they were cut, to as few as three. Past 13, text is as good as
# binary.
_USUAL_DIGITS, _FEWEST_DIGITS, _MOST_DIGITS = 6, 3, 13
_LEAST_SINGLE = float(np.finfo(np.float32).tiny)
_EXAMINED_VALUES = 4096
# Text rounds once, by half a step. Binary arithmetic rounds at every operation.
_TEXT_STEPS, _BINARY_STEPS = 0.6, 2
# When terms cancel, what is left is a small multiple of their last bit. It lies this far below them
# even in single precision, and has no more bits than this.
_CANCELLED, _CANCELLED_BITS = 1e-5, 8


class Precision(NamedTuple):
    """The steps to which a source rounds. A step is zero if the source does not round that way."""

    # The last decimal place, such as 0.001.
    decimals: float
    # The last significant digit as a share of the first, and the same for the last bit.
    digits: float
    bits: float

    def errors(self, sizes: Floats) -> Floats:
        """Return how far rounding may have moved values of these sizes."""
        with np.errstate(divide="ignore"):
            last_digit = self.digits * 10 ** np.floor(np.log10(sizes))
        in_text = _TEXT_STEPS * np.maximum(self.decimals, last_digit)
        return np.asarray(np.maximum(in_text, _BINARY_STEPS * self.bits * sizes))

    def rounded(self, values: Floats) -> Floats:
        """Return the values as a source of this precision would have saved them."""
        with np.errstate(all="ignore"):
            if self.decimals:
                values = np.rint(values / self.decimals) * self.decimals
            if self.digits:
                step = self.digits * 10 ** np.floor(np.log10(np.abs(values)))
                values = np.where(step > 0, np.rint(values / step) * step, 0)
            if self.bits > _DOUBLE:
                fractions, powers = np.frexp(values)
                values = np.ldexp(np.rint(2 * fractions / self.bits) * self.bits / 2, powers)
                # Single precision loses its smallest values, or puts them all at its least.
                values = np.where(np.abs(values) <= _LEAST_SINGLE, 0, values)
        return values


class Levels(NamedTuple):
    """The values of one constant or discrete variable, to which nearly equal ones are moved."""

    values: Floats
    tolerance: float


class Rounding(NamedTuple):
    """What must be done to one run's values so that it is rounded like the others."""

    # That of the coarsest source, or None if all the sources have one precision.
    precision: Precision | None
    # How far each variable, or its logarithm under --log, may have moved. Zero for whole numbers.
    errors: Floats
    # The variables whose spread is so small that rounding shows in any units.
    is_coarse: Flags
    is_logged: Flags
    levels: dict[int, Levels]

    @classmethod
    def none(cls, dimension: int) -> "Rounding":
        """Return the rounding that changes nothing."""
        never = np.zeros(dimension, bool)
        return cls(None, np.zeros(dimension), never, never, {})

    @property
    def changes_values(self) -> bool:
        """Whether `apply` can change anything."""
        return bool(self.levels or (self.precision and self.is_coarse.any()))

    def with_variables(self, chosen: Indices) -> "Rounding":
        """Return the rounding of these variables, in this order."""
        places = enumerate(chosen.tolist())
        levels = {place: self.levels[column] for place, column in places if column in self.levels}
        flags = self.is_coarse[chosen], self.is_logged[chosen]
        return Rounding(self.precision, self.errors[chosen], *flags, levels)

    def apply(self, values: Floats) -> None:
        """Round the levels and the coarse variables in place. Variables are on the last axis."""
        for column, (levels, tolerance) in self.levels.items():
            own = values[..., column]
            nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, own)]
            np.copyto(own, nearest, where=np.abs(own - nearest) <= tolerance)
        if self.precision and self.is_coarse.any():
            values[..., self.is_coarse] = self.precision.rounded(values[..., self.is_coarse])

    def equalised(self, rows: Floats, block: slice) -> Floats:
        """Return a block of variables at the precision that all the sources share, for ranking.

        Ranks would see even the finest difference in rounding. Logarithms are undone first.
        """
        if self.precision is None:
            return rows
        saved, is_logged = rows.copy(), self.is_logged[block]
        saved[is_logged] = np.exp(saved[is_logged])
        return np.where(self.errors[block, None] > 0, self.precision.rounded(saved), rows)


def find_precision(sample: Floats) -> Precision:
    """Return the precision of finite draws shaped (draw, variable). Whole numbers do not count."""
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
    """Return the last decimal place in use, if the values were rounded at all."""
    for places in range(fewest, _MOST_DIGITS):
        scaled = values * 10.0**places
        if scaled.max() < 1e13 and (np.abs(scaled - np.rint(scaled)) <= _DOUBLE * scaled).all():
            return 10.0**-places
    return None


def are_cancellations(sample: Floats, scale: float) -> Flags:
    """Flag the variables that are zero but for rounding, such as a sum that must vanish."""
    found: Flags = np.abs(sample).max(axis=0) < _CANCELLED * scale
    bits = np.frexp(sample[:, found])[0] * 2**_CANCELLED_BITS
    # Text may have rounded them again.
    is_short = (np.abs(bits - np.rint(bits)) < 0.002) & (bits != 0)
    found[found] = 2 * is_short.sum(axis=0) > np.count_nonzero(bits, axis=0)
    return found
