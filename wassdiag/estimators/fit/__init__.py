"""A fit's error, from the log densities of the posterior, p, and of the fit, q, at its own draws.

There are two estimates of the posterior. `reweighting.py` holds for any posterior that the fit's
draws cover. `regression.py` holds for a nearly Gaussian one, even far beyond them. `errors.py`
chooses between them, and compares each variable of the fit with the result.
"""
