"""The variational fits of NumPyro, with the log densities of the model and of the guide.

NumPyro and JAX are imported only here, once a caller has passed their objects.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers.arrays.axes import ONE_CHAIN
from wassdiag.readers.formats.numpy_objects import read_arrays
from wassdiag.readers.recording import FIT_DRAWS, Recording
from wassdiag.readers.request import Request

_Trace = Mapping[str, Any]


class NumPyroFit(NamedTuple):
    """A source that stands for the result of an `SVI`, with the arguments of its model."""

    svi: Any
    result: Any
    args: tuple[Any, ...]
    kwargs: dict[str, Any]


def read_fit(request: Request, source: NumPyroFit) -> Recording:
    """Return draws from the guide with their densities, or with the reason why they have none."""
    if not hasattr(source.svi, "guide") or not hasattr(source.svi, "get_params"):
        raise InputError("from_numpyro takes the SVI object first, and then what its run gave.")
    import jax

    draw = _drawer(source)
    with warnings.catch_warnings():
        # NumPyro warns when a subsample is replaced by all of the data.
        warnings.filterwarnings("ignore", "subsample_size does not match")
        try:
            _, guide, model = draw(jax.random.PRNGKey(0))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The model could not be called ({error}). After the result, give from_numpyro "
                "the arguments that SVI.run passed to the model, with all of the data."
            ) from error
        keys = jax.random.split(jax.random.PRNGKey(0), FIT_DRAWS)
        # As a list, the arrays keep the model's order, where JAX would sort a dict.
        names = list(draw(keys[0])[0])
        arrays = jax.lax.map(lambda key: list(draw(key)[0].values()), keys)
    values = dict(zip(names, map(np.asarray, arrays), strict=True))
    recording = read_arrays(replace(request, axes=ONE_CHAIN, group=None), values)
    why = _why_no_density(guide, model, values)
    return replace(recording, is_fit=True, library="numpyro", why_no_density=why)


def _drawer(source: NumPyroFit) -> Callable[[Any], tuple[dict[str, Any], _Trace, _Trace]]:
    """Return the function from a key to one draw, with the traces of the guide and the model."""
    import jax
    from numpyro import handlers
    from numpyro.distributions import biject_to
    from numpyro.infer.autoguide import AutoLaplaceApproximation
    from numpyro.infer.util import log_density

    svi, result, args, kwargs = source
    kwargs, params = {**kwargs, **svi.static_kwargs}, _parameters(svi, result)
    # As a guide, this one gives only the mode. Its Gaussian is found afterwards.
    is_laplace = isinstance(svi.guide, AutoLaplaceApproximation)
    laplace = svi.guide.get_posterior(params) if is_laplace else None

    def whole_plate(site: _Trace) -> Any:
        return jax.numpy.arange(site["args"][0]) if site["type"] == "plate" else None

    def prepared(function: Any, key: Any) -> Any:
        return handlers.substitute(handlers.seed(function, key), substitute_fn=whole_plate)

    def draw(key: Any) -> tuple[dict[str, Any], _Trace, _Trace]:
        keys, own, of_latent = jax.random.split(key, 3), dict(params), 0
        if laplace is not None:
            latent = own[f"{svi.guide.prefix}_loc"] = laplace.sample(keys[0])
            of_latent = laplace.log_prob(latent)
        log_q, guide = log_density(prepared(svi.guide, keys[1]), args, kwargs, own)
        replayed = handlers.replay(prepared(svi.model, keys[2]), guide)
        log_p, model = log_density(replayed, args, kwargs, params)
        values = {
            name: site["value"]
            for name, site in model.items()
            if site["type"] == "deterministic" or (_is_latent(site) and name in guide)
        }
        # The regression needs the coordinates in which the guide is Gaussian.
        free = {
            f"{name}_unconstrained__": biject_to(site["fn"].support).inv(site["value"])
            for name, site in model.items()
            if _is_latent(site) and name in guide and not site["fn"].support.is_discrete
        }
        return values | free | {"log_p__": log_p, "log_q__": log_q + of_latent}, guide, model

    return draw


def _parameters(svi: Any, result: Any) -> Mapping[str, Any]:
    """Return the parameters from the result of `run`, from a state, or as they were given."""
    params = svi.get_params(result) if hasattr(result, "optim_state") else result
    params = getattr(params, "params", params)
    if not isinstance(params, Mapping):
        raise InputError("from_numpyro takes the result of SVI.run after the SVI object.")
    return params


def _is_latent(site: _Trace) -> bool:
    return site["type"] == "sample" and not site["is_observed"]


def _is_narrower(own: Any, other: Any) -> bool:
    """Return whether a guide's distribution has a bound inside those of the model's."""

    def bounds(support: Any) -> tuple[Any, Any]:
        while hasattr(support, "base_constraint"):
            support = support.base_constraint
        return getattr(support, "lower_bound", -np.inf), getattr(support, "upper_bound", np.inf)

    (low, high), (lowest, highest) = bounds(own.support), bounds(other.support)
    is_inside = np.any(low > lowest) or np.any(high < highest)
    return bool(is_inside)


def _why_no_density(guide: _Trace, model: _Trace, values: Mapping[str, Any]) -> str | None:
    latent = [name for name, site in model.items() if _is_latent(site)]
    if not {*latent} <= {*guide}:
        return "not in the guide"
    if any((values[name] == values[name][0]).all() for name in latent):
        return "point estimate"
    if any(_is_narrower(guide[name]["fn"], model[name]["fn"]) for name in latent):
        return "narrow support"
    sites = [site for site in guide.values() if site["type"] == "sample"]
    # A guide's own random variables are harmless only if the model's are functions of them.
    has_auxiliary = any(site["name"] not in latent for site in sites)
    are_mapped = all(type(guide[name]["fn"]).__name__ == "Delta" for name in latent)
    has_factor = any(site["is_observed"] for site in sites)
    return "auxiliary" if has_factor or (has_auxiliary and not are_mapped) else None
