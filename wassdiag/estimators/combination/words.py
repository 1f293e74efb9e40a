"""A combination as a formula that a modeller can use."""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Values, projected, variances
from wassdiag.rounding import number_format

# A longer formula is cut to its largest few terms.
_MOST_TERMS, _TERMS_OF_MANY = 6, 3
# Coefficients get digits until their rounding adds less than this to the combination's spread.
_BLUR = 0.3


def formula(names: Sequence[str], terms: Floats, *runs: Values) -> str:
    """Such as "intercept + 66 × height", with the digits that these runs' draws call for."""
    spreads = np.sqrt(variances(runs[0]))
    narrowest = min(float(variances(projected(run, terms)[:, None])[0]) for run in runs) ** 0.5
    columns = np.argsort(-np.abs(terms * spreads), kind="stable")[: np.count_nonzero(terms)]
    shown = sorted(columns[: _TERMS_OF_MANY if len(columns) > _MOST_TERMS else None].tolist())
    words = []
    for column in sorted(shown, key=lambda k: terms[k] != 1):
        name = names[column]
        size, room = abs(terms[column]), _BLUR * narrowest / math.sqrt(len(columns))
        # A format's last place is at most a tenth of the error that it is given.
        text = number_format(size, min(size, 20 * room / spreads[column]))(size)
        factor = text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
        words += [
            "+" if terms[column] > 0 else "-",
            name if factor == "1" else f"{factor} × {name}",
        ]
    rest = f" + … ({len(columns):,} terms)" if len(columns) > len(shown) else ""
    return " ".join(words).removeprefix("+ ") + rest
