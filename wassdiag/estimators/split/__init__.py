"""The estimate of W2² itself, from its exact split into means, spreads, correlations and shape.

For centred X and Y and any positive definite A, let X̃ = A^½ X and Ỹ = A^-½ Y. Inner products
between the two do not change, so neither does the best coupling, and

    W2²(X, Y) = |mean difference|² + tr Σx + tr Σy - tr AΣx - tr A⁻¹Σy + W2²(X̃, Ỹ).

Where A Σx A = Σy the traces come to the Bures distance, and the last term is the shape.
"""
