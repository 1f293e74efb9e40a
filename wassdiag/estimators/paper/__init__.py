"""The estimators of Papp and Sherlock, arXiv:2203.11627.

Sections and appendices are those of that paper, "Centered plug-in estimation of Wasserstein
distances".

The paper's μₙ, μ̄ₙ, νₙ and ν̄ₙ are x, x', y and y' here, and W is a cost from `transport`.

- U = W(x', y) - W(x', x), its root L, and their hedged maxima (Section 3): `bounds.py`.
- Variances from potentials (Section 3.3), by blocks (Appendix B.3), by the jackknife (B.1) and for
  a baseline that is averaged over time (B.4): `bounds.py`, with `../intervals.py`.
- The coupling bound and the variance that a coupling saves (Section 4.3 and Appendix B.3), and the
  lagged coupling bound (Appendix E.2): `coupled.py`.
- V and L for each variable on its own: `marginals.py`.

Values are the paper's. Intervals are wider: they take Student's t, and allow for short batches and
for skew. The tractable lower bound comes from moments and sorting, and so is in `../distance/`.
"""
