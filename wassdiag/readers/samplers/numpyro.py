"""NumPyro and Pyro: their `MCMC` objects, and extra fields saved with the draws."""

from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers.arrays.axes import CHAINS_FIRST
from wassdiag.readers.convention import ARVIZ
from wassdiag.readers.formats.numpy_objects import read_arrays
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
        # These are the model's own sites, as in ArviZ's posterior group.
        recording = read_arrays(replace(request, axes=CHAINS_FIRST, origin=ARVIZ), draws)
        fields = source.get_extra_fields() if hasattr(source, "get_extra_fields") else {}
        flags = fields.get("diverging")
        if flags is not None and np.size(flags) % recording.chains == 0:
            by_chain = np.reshape(np.asarray(flags), (recording.chains, -1))
            recording = replace(recording, divergences=list(map(np.flatnonzero, by_chain)))
        return request, recording


SAMPLER = NumPyro()
