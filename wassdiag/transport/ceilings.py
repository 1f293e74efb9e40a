"""How far each potential may rise before an arc outside the shortlist could violate it."""

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.transport.pricing import Pricer

# Pricing more than this share of the rows and columns is no cheaper than pricing all.
_MOST_REPRICED = 0.6
_NARROWING = 4
_SHIFTS = np.linspace(0, 1, 17)


class Ceilings:
    """Every arc that has not been handed out costs at least its row's plus its column's ceiling.

    So only the rows and columns whose potentials pass their ceilings need to be priced again.
    """

    def __init__(self, pricer: Pricer, margins: tuple[Floats, Floats]) -> None:
        self._pricer, self._margins = pricer, margins
        self._levels: tuple[Floats, Floats] | None = None
        self._is_narrowed = False

    def lift(self, phi: Floats, psi: Floats) -> Indices | None:
        """Make room for these potentials, and return the arcs that this uncovers.

        None if there are too many, as when the potentials are poor or the costs nearly tie.
        """
        keys = self._lift(phi, psi)
        if keys is None and not self._is_narrowed:
            # Where points nearly coincide, even a usual margin covers too many arcs.
            self._margins = self._margins[0] / _NARROWING, self._margins[1] / _NARROWING
            self._is_narrowed, keys = True, self._lift(phi, psi)
        return keys

    def _lift(self, phi: Floats, psi: Floats) -> Indices | None:
        wanted = phi + self._margins[0], psi + self._margins[1]
        levels, self._levels = self._levels, None
        if levels is not None:
            # Adding to every row what is taken from every column changes nothing.
            over_rows, over_columns = phi - levels[0], psi - levels[1]
            shift = _best_shift(over_rows, over_columns)
            passed = over_rows > shift, over_columns > -shift
            if passed[0].mean() + passed[1].mean() <= _MOST_REPRICED:
                # Lowering a ceiling is always safe, and keeps the arcs beneath the others few.
                rows = np.where(passed[0], wanted[0], np.minimum(levels[0] + shift, wanted[0]))
                columns = np.where(passed[1], wanted[1], np.minimum(levels[1] - shift, wanted[1]))
                return self._price(rows, columns, *map(np.flatnonzero, passed))
        return self._price(*wanted, np.arange(len(phi)), np.empty(0, np.intp))

    def _price(self, phi: Floats, psi: Floats, rows: Indices, columns: Indices) -> Indices | None:
        keys = self._pricer.beneath(phi, psi, rows, columns)
        if keys is not None:
            self._levels = phi, psi
        return keys


def _best_shift(over_rows: Floats, over_columns: Floats) -> float:
    """The one that leaves the fewest rows and columns above their ceilings."""
    rows, columns = np.sort(over_rows), np.sort(-over_columns)
    shifts = np.interp(_SHIFTS, [0, 1], [rows[len(rows) // 2], columns[len(columns) // 2]])
    above = len(rows) - np.searchsorted(rows, shifts, "right") + np.searchsorted(columns, shifts)
    return float(shifts[above.argmin()])
