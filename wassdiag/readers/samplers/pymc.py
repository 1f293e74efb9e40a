"""PyMC, whose sample statistics can be exported in one table with the posterior."""

from typing import Any

from wassdiag.findings import Controls
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.pymc_fits import PyMCFit, is_approximation, read_fit
from wassdiag.readers.samplers.sampler import Sampler


class PyMC(Sampler):
    name = "PyMC"
    statistics = frozenset(
        {
            "n_steps",
            "acceptance_rate",
            "tree_depth",
            "tree_size",
            "model_logp",
            "maxdepth_reached",
            "diverging",
            "energy_error",
            "max_energy_error",
            "step_size_bar",
            "mean_tree_accept",
            "reached_max_treedepth",
            "perf_counter_diff",
            "perf_counter_start",
            "process_time_diff",
            "index_in_trajectory",
            "largest_eigval",
            "smallest_eigval",
        }
    )
    doubtful_statistics = frozenset({"lp", "energy", "step_size", "divergences"})
    controls = Controls(
        name,
        target="target_accept",
        depth="max_treedepth",
        dense='init="jitter+adapt_full"',
        start="initvals",
        ordering="the ordered transform",
        densities="In Python, give check the result of pm.fit itself, and not its draws. For a fit "
        "by pymc-extras, give it wassdiag.from_pymc(fit, model).",
        unresampled="importance_sampling=None, and check wassdiag.from_pymc(fit, model)",
    )

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        source = PyMCFit(source) if is_approximation(source) else source
        return (request, read_fit(request, source)) if isinstance(source, PyMCFit) else None


SAMPLER = PyMC()
