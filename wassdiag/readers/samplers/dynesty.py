"""dynesty, whose results give each point a log weight, `logwt`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wassdiag.readers.arrays.axes import ONE_CHAIN
from wassdiag.readers.convention import Weights
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler, is_from
from wassdiag.readers.variables import UNNAMED

_RESULTS = ("logl", "logvol", "logz", "logzerr", "information", "ncall", "nlive", "blob", "bound")
_BY_POINT = ("samples_id", "samples_it", "samples_u", "samples_n", "samples_bound", "bound_iter")


class Dynesty(Sampler):
    name = "dynesty"
    signature = frozenset({"logwt"})
    weights = Weights("logwt", is_log=True)

    def is_bookkeeping(self, name: str) -> bool:
        return name in _RESULTS or name in _BY_POINT

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        results = getattr(source, "results", source) if is_from("dynesty", source) else source
        if isinstance(results, Mapping) and {"samples", "logwt", "logl"} <= {*results}:
            samples, log_weights = results["samples"], results["logwt"]
        elif hasattr(results, "samples") and hasattr(results, "logwt"):
            samples, log_weights = results.samples, results.logwt
        else:
            return None
        return replace(request, axes=ONE_CHAIN, origin=self.name), {
            UNNAMED: samples,
            "logwt": log_weights,
        }


SAMPLER = Dynesty()
