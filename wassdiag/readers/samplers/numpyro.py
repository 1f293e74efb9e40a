"""NumPyro and Pyro: their `MCMC` objects, and extra fields saved with the draws."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers.arrays.axes import CHAINS_FIRST
from wassdiag.readers.convention import ARVIZ
from wassdiag.readers.formats.numpy_objects import read_arrays
from wassdiag.readers.regrouping import with_statistics
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler, is_from


class NumPyro(Sampler):
    name = "NumPyro"
    statistics = frozenset({"diverging", "num_steps", "accept_prob", "mean_accept_prob"})
    doubtful_statistics = frozenset({"energy", "potential_energy", "adapt_state.step_size"})

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        if not (is_from("numpyro", source) or is_from("pyro", source)):
            return None
        if not hasattr(source, "get_samples"):
            return None
        try:
            draws = source.get_samples(group_by_chain=True)
        except (TypeError, AttributeError) as error:
            raise InputError(f"{request.source} has no draws yet. Call its run method.") from error
        fields = source.get_extra_fields() if hasattr(source, "get_extra_fields") else {}
        # These are the model's own sites, as in ArviZ's posterior group.
        recording = read_arrays(replace(request, axes=CHAINS_FIRST, origin=ARVIZ), draws)
        shape = recording.chains, recording.draws
        own = {
            name: np.reshape(np.asarray(fields[name], np.float64), shape)
            for name in ("diverging", "num_steps")
            if np.size(fields.get(name, ())) == math.prod(shape)
        }
        thin = int(getattr(source, "thinning", 1))
        return request, replace(with_statistics(recording, own), thin=thin)


SAMPLER = NumPyro()
