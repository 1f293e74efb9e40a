"""NumPyro and Pyro: their `MCMC` objects, and extra fields saved with the draws."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.findings import Controls
from wassdiag.readers.arrays.axes import CHAINS_FIRST
from wassdiag.readers.formats.numpy_objects import read_arrays, statistics_in
from wassdiag.readers.recording import as_rate
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.numpyro_fits import NumPyroFit, read_fit
from wassdiag.readers.samplers.sampler import Sampler, is_from


class NumPyro(Sampler):
    name = "NumPyro"
    statistics = frozenset({"diverging", "num_steps", "accept_prob", "mean_accept_prob"})
    doubtful_statistics = frozenset({"energy", "potential_energy", "step_size"})
    saved_by_default = frozenset({"diverging"})
    controls = Controls(
        name,
        target="target_accept_prob",
        depth="max_tree_depth",
        dense="dense_mass=True",
        start="init_to_value",
        statistics='extra_fields=("energy", "num_steps", "potential_energy")',
        non_centring="For a normal prior in NumPyro, give {array} a LocScaleReparam(0).",
        ordering="OrderedTransform",
        densities="In Python, give check wassdiag.from_numpyro(svi, result, *args, **kwargs).",
        digits="numpyro.enable_x64()",
    )

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        if isinstance(source, NumPyroFit):
            return request, read_fit(request, source)
        if type(source).__module__ == "numpyro.infer.svi":
            raise InputError(
                f"NumPyro's {type(source).__name__} holds no draws. Give "
                "wassdiag.from_numpyro(svi, result, *args, **kwargs), with the model's arguments."
            )
        if not (is_from("numpyro", source) or is_from("pyro", source)):
            return None
        if not hasattr(source, "get_samples"):
            return None
        try:
            draws = source.get_samples(group_by_chain=True)
        except (TypeError, AttributeError) as error:
            raise InputError(f"{request.source} has no draws yet. Call its run method.") from error
        groups = {"posterior": draws}
        if statistics := _statistics(source, next(map(np.shape, draws.values()), ())[:2]):
            groups["sample_stats"] = statistics
        recording = read_arrays(replace(request, axes=CHAINS_FIRST, group=None), groups)
        # The kernel may be a Gibbs sampler with NUTS inside it.
        kernel = getattr(source, "sampler", None)
        kernel = getattr(kernel, "inner_kernel", kernel)
        # Plain HMC has this attribute too, but no tree.
        is_plain = getattr(kernel, "_algo", "NUTS") == "HMC"
        limit = None if is_plain else getattr(kernel, "_max_tree_depth", None)
        return request, replace(
            recording,
            thin=int(getattr(source, "thinning", 1)),
            has_settings=True,
            # The limit may be a pair, of which the first is for the warm-up.
            max_tree_depth=None if limit is None else int(np.ravel(limit)[-1]),
            target_acceptance=as_rate(getattr(kernel, "_target_accept_prob", None)),
            has_dense_metric=getattr(kernel, "_dense_mass", None) is True,
        )


def _statistics(mcmc: Any, shape: tuple[int, ...]) -> dict[str, Any]:
    """Return the statistics that have a role, each shaped (chain, draw)."""
    if hasattr(mcmc, "get_extra_fields"):
        # These come with the chains laid end to end.
        fields = statistics_in("the extra fields", mcmc.get_extra_fields())
        fits = {name: np.size(values) == math.prod(shape) for name, values in fields.items()}
        return {name: np.reshape(one, shape) if fits[name] else one for name, one in fields.items()}
    # Pyro lists each chain's divergent draws. Its public method would compute every ESS as well.
    chains = getattr(mcmc, "_diagnostics", None) or [None]
    if not all(chain and "divergences" in chain for chain in chains):
        return {}
    draws = np.arange(mcmc.num_samples)
    return {"diverging": np.array([np.isin(draws, chain["divergences"]) for chain in chains])}


SAMPLER = NumPyro()
