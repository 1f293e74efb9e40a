"""The public functions that give a library's fit the densities by which `check` judges it."""

from typing import Any

from wassdiag.readers.draws import Draws
from wassdiag.readers.runs import Source, read_runs
from wassdiag.readers.samplers.numpyro_fits import NumPyroFit
from wassdiag.readers.samplers.pymc_fits import PyMCFit


def from_pymc(fit: Any, model: Any = None) -> Draws:
    """Return draws from a fit by PyMC or pymc-extras, with their log densities.

    Args:
        fit: The result of `pm.fit`, `fit_laplace` or `fit_pathfinder`. Pathfinder needs
            `importance_sampling=None`, since resampled draws have no density.
        model: The model of a Laplace or Pathfinder fit, unless its context is open.

    Returns:
        A run for any command. If a density cannot be had, `check` says why.

    Raises:
        InputError: If it is no such fit, or its model is missing or is another one.

    >>> check(from_pymc(fit_laplace(model=model), model))  # doctest: +SKIP
    """
    return Draws(read_runs([Source("the fit", PyMCFit(fit, model))])[0])


def from_numpyro(svi: Any, result: Any, *args: Any, **kwargs: Any) -> Draws:
    """Return draws from a variational fit by NumPyro, with their log densities.

    Args:
        svi: The `SVI` object, which holds the model and the guide.
        result: What `svi.run` returned, or its parameters or state.
        args, kwargs: The arguments of the model, as they were given to `svi.run`.

    Returns:
        A run for any command. If a density cannot be had, `check` says why.

    Raises:
        InputError: If the model cannot be called with these arguments.

    >>> check(from_numpyro(svi, svi.run(key, 10_000, x, y), x, y))  # doctest: +SKIP
    """
    return Draws(read_runs([Source("the fit", NumPyroFit(svi, result, args, kwargs))])[0])
