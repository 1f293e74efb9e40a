"""The fits of PyMC and pymc-extras, with the log densities that they do not save.

Each is Gaussian in the model's unconstrained values, or is a mixture of Pathfinder's Gaussians. So
log q comes from its means and covariances, and log p from the model. PyMC is imported only here,
once a caller has passed one of its objects.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers.formats.xarray_objects import read_xarray
from wassdiag.readers.recording import FIT_DRAWS, Recording
from wassdiag.readers.request import Request

# A covariance is taken from a path's draws only if they are this many times its variables.
_DRAWS_PER_VARIABLE = 5

# Unconstrained values by name, each shaped (chain, draw, ...).
_Points = dict[str, Floats]


class PyMCFit(NamedTuple):
    """A source that stands for a fit of a model, or of the one that is open or that it holds."""

    fit: Any
    model: Any = None


def is_approximation(source: Any) -> bool:
    """Return whether a source is the result of `pm.fit`, or an object such as `pm.ADVI()`."""
    kinds = type(source).__mro__
    return any(kind.__module__.startswith("pymc.variational") for kind in kinds)


def read_fit(request: Request, source: PyMCFit) -> Recording:
    """Return a fit's draws with their densities, or with the reason why they have none."""
    request, fit = (
        replace(request, group=None, axes=None),
        getattr(source.fit, "approx", source.fit),
    )
    if is_approximation(fit):
        model, drawn = fit.model, _from_approximation(fit)
        if not drawn:
            saved = read_xarray(request, fit.sample(FIT_DRAWS, random_seed=0))
            return replace(saved, is_fit=True, why_no_density="particles")
    else:
        if not hasattr(fit, "posterior") or not (saved := read_xarray(request, fit)).is_fit:
            raise InputError(
                "from_pymc takes the result of pm.fit, or the whole result of fit_laplace or "
                "fit_pathfinder. Give the draws of pm.sample to check as they are."
            )
        if saved.why_no_density:
            return saved
        model = _model(source.model)
        if not (drawn := _from_saved(fit, model)):
            return replace(saved, why_no_density="not Gaussian")
    return _with_densities(request, model, *drawn)


def _model(given: Any) -> Any:
    import pymc

    if model := given or pymc.Model.get_context(error_if_none=False):
        return model
    raise InputError("This fit does not hold its model, so call from_pymc(fit, model).")


def _from_approximation(approximation: Any) -> tuple[_Points, Floats] | None:
    """Draw from the result of `pm.fit`, or return None if it is made of particles."""
    rng, points, log_q = np.random.default_rng(0), {}, np.zeros((1, FIT_DRAWS))
    for group in approximation.groups:
        if not group.has_logq:
            return None
        root = group.L.eval() if hasattr(type(group), "L") else group.std.eval()
        flat, own = _gaussian_draws(group.mean.eval(), root, rng)
        for name, place, shape, _ in group.ordering.values():
            points[name] = flat[:, place].reshape(1, FIT_DRAWS, *shape)
        log_q += own
    return points, log_q


def _gaussian_draws(mean: Floats, root: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return draws and their log q. `root` is a root of the covariance, or a vector of sds."""
    noise = rng.normal(size=(FIT_DRAWS, len(mean)))
    return mean + (noise * root if root.ndim == 1 else noise @ root.T), -(noise**2).sum(axis=1) / 2


def _from_saved(fit: Any, model: Any) -> tuple[_Points, Floats] | None:
    """Return the points of a fit by pymc-extras, or None if its Gaussians cannot be recovered."""
    if missing := [one.name for one in model.free_RVs if one.name not in fit.posterior]:
        raise InputError(f"The fit has no {missing[0]}, so it is not a fit of this model.")
    start = model.initial_point(0)
    shapes = {one.name: start[one.name].shape for one in model.value_vars}
    sizes = {name: int(np.prod(shape)) for name, shape in shapes.items()}
    if "covariance_matrix" in getattr(fit, "fit", ()):
        # The fit was made on a copy of the model, whose variables may be in another order.
        rows = [str(label) for label in fit.fit["rows"].values]
        owners = [next((one for one in sizes if _is_of(label, one)), "") for label in rows]
        if Counter(owners) != +Counter(sizes):
            raise InputError("The fit has other parameters than this model, so it is not its fit.")
        sizes = {name: sizes[name] for name in dict.fromkeys([*owners, *sizes])}
        mean, covariance = fit.fit["mean_vector"].values, fit.fit["covariance_matrix"].values
        try:
            flat, log_q = _gaussian_draws(
                mean, np.linalg.cholesky(covariance), np.random.default_rng(0)
            )
        except np.linalg.LinAlgError:
            return None
        flat, log_q = flat[None], log_q[None]
    elif (mixed := _mixture_density(flat := _unconstrained(fit.posterior, model))) is None:
        return None
    else:
        log_q = mixed
    parts = zip(sizes, np.split(flat, np.cumsum([*sizes.values()])[:-1], axis=2), strict=True)
    return {name: part.reshape(*flat.shape[:2], *shapes[name]) for name, part in parts}, log_q


def _is_of(label: str, name: str) -> bool:
    return label == name or label.startswith(f"{name}[")


def _unconstrained(posterior: Any, model: Any) -> Floats:
    """Return saved draws as the sampler's own values, shaped (chain, draw, value)."""
    import pytensor
    from pytensor.graph.replace import clone_replace

    # A bound may depend on other parameters, so they all go in together.
    inputs = {one: one.type() for one in model.free_RVs}
    outputs = [
        transform.forward(one, *one.owner.inputs) if transform else one
        for one in model.free_RVs
        for transform in [model.rvs_to_transforms[one]]
    ]
    outputs = clone_replace(outputs, inputs)
    convert = pytensor.function([*inputs.values()], outputs, on_unused_input="ignore")
    saved = [posterior[one.name].values.astype(one.dtype) for one in model.free_RVs]
    rows = [
        np.concatenate([np.ravel(value) for value in convert(*(one[at] for one in saved))])
        for at in np.ndindex(saved[0].shape[:2])
    ]
    return np.reshape(rows, (*saved[0].shape[:2], -1)).astype(np.float64)


def _mixture_density(paths: Floats) -> Floats | None:
    """Return log q under the mixture of the Gaussians that have each path's own moments."""
    from scipy import linalg, special

    flat, densities = paths.reshape(-1, paths.shape[2]), []
    if paths.shape[1] < _DRAWS_PER_VARIABLE * paths.shape[2] or not np.isfinite(flat).all():
        return None
    for path in paths:
        try:
            root = np.linalg.cholesky(np.atleast_2d(np.cov(path.T)))
        except np.linalg.LinAlgError:
            return None
        white = linalg.solve_triangular(root, (flat - path.mean(axis=0)).T, lower=True)
        densities.append(-(white**2).sum(axis=0) / 2 - np.log(np.diag(root)).sum())
    return np.reshape(special.logsumexp(densities, axis=0), paths.shape[:2])


def _with_densities(request: Request, model: Any, points: _Points, log_q: Floats) -> Recording:
    """Evaluate the model's variables and its log density, with the Jacobian, at each point."""
    variables = model.unobserved_value_vars
    evaluate = model.compile_fn(
        [*variables, model.logp()], inputs=model.value_vars, on_unused_input="ignore"
    )

    def values_at(at: tuple[int, ...]) -> list[Any]:
        point = {one.name: np.array(points[one.name][at], one.dtype) for one in model.value_vars}
        return [np.array(value) for value in evaluate(point)]

    try:
        rows = [values_at(at) for at in np.ndindex(log_q.shape)]
    except (ValueError, IndexError, AssertionError) as error:
        raise InputError(
            f"The model could not be evaluated ({str(error).splitlines()[0]}). If pm.set_data has "
            "changed its data, put back those of the fit."
        ) from error
    names = [*(one.name for one in variables), "log_p__"]
    arrays = {
        name: np.reshape(column, log_q.shape + column[0].shape)
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }
    recording = read_xarray(request, _labelled(arrays | {"log_q__": log_q}, model))
    is_random = not np.allclose(values_at((0, 0))[-1], rows[0][-1], 0, 1e-6, equal_nan=True)
    why = "minibatch" if is_random else None
    return replace(recording, is_fit=True, library="pymc", why_no_density=why)


def _labelled(arrays: Mapping[str, Any], model: Any) -> Any:
    """Return the arrays as a dataset, with the dimensions and labels that `pm.sample` gives."""
    import xarray

    def axes(name: str, rank: int) -> list[str]:
        own = model.named_vars_to_dims.get(name) or [None] * rank
        return ["chain", "draw", *(axis or f"{name}_dim_{k}" for k, axis in enumerate(own))]

    dataset = xarray.Dataset(
        {name: (axes(name, one.ndim - 2), one) for name, one in arrays.items()}
    )
    labels = {axis: model.coords.get(axis) for axis in dataset.dims}
    return dataset.assign_coords(
        {
            axis: np.arange(dataset.sizes[axis]) if own is None else np.array(own)
            for axis, own in labels.items()
            if np.ndim(own) < 2
        }
    )
