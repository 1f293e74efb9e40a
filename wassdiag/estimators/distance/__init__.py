"""The estimate of W2² itself, from its exact split into means, spreads, correlations and shape.

For centred X and Y and any positive definite A, let X̃ = A^½ X and Ỹ = A^-½ Y. Inner products
between the two do not change, so neither does the best coupling, and

    W2²(X, Y) = |mean difference|² + tr Σx + tr Σy - tr AΣx - tr A⁻¹Σy + W2²(X̃, Ỹ).

Where A Σx A = Σy the traces come to the Bures distance, and the last term is the shape.

- `estimate.py` puts the parts together. Start there.
- `moment_parts.py` has the first three parts, which the means and covariances decide.
- `shape.py` chooses among the measures of the shape. Those are in `sorted_bounds.py` (with
  `lines.py`), `matching.py` and `joint.py`.
- `wide_runs.py` serves runs with too many variables for one covariance matrix, and `saturation.py`
  serves normal scores.
"""
