"""The bias of the approximate Gibbs sampler for a wide regression with half-t priors."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.measuring import Measured, variance_reduction
from examples.paper.outcome import DISTANCE, Finding, Outcome, band, listed, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.half_t import half_t_gibbs
from examples.paper.work import shares

# The paper has 200 chains.
SIZES = {
    "tiny": {"shape": (8, 12), "chains": 8, "draws": 6, "thin": 2, "burn_in": 5},
    "default": {"shape": (30, 1000), "chains": 16, "draws": 40, "thin": 20, "burn_in": 200},
    "full": {"shape": (71, 4088), "chains": 64, "draws": 100, "thin": 50, "burn_in": 1000},
}
THRESHOLDS = np.array([0.0003, 0.001, 0.003, 0.01, 0.03])
PAPER_REDUCTIONS = np.array([22, 18, 7.0, 3.4, 1.7])


def sample(data, threshold, seed, chains, schedule):
    sampler = half_t_gibbs(data[:, :-1], data[:, -1], chains, Noise(seed), threshold)
    return record(sampler, *schedule, dtype=np.float32)


def run(rng, work, shape, chains, draws, thin, burn_in, data=None):
    if data is None:
        design = 0.4 * rng.normal(size=shape)
        signal = design[:, :5] @ [2, -1.5, 1, -0.7, 0.5]
        data = np.c_[design, signal + 0.3 * rng.normal(size=len(design))]
    data, schedule = data - data.mean(axis=0), (draws, thin, burn_in)

    def sampled(threshold):
        return work.joined(
            sample, [(data, threshold, *part, schedule) for part in shares(chains, 4)]
        )

    exact, results, reductions = sampled(0.0), [], []
    for approximate in map(sampled, THRESHOLDS.tolist()):
        results.append(wassdiag.bias(exact, approximate, coupled=True, thin=1, max_samples=10_000))
        reductions.append(variance_reduction(exact, approximate))
    found = {name: [one.estimates[name] for one in results] for name in ("U", "L", "coupling")}
    found |= {"estimate": [one.distance for one in results], "variance reduction": reductions}
    table = pd.DataFrame({"ε": THRESHOLDS})
    for name, estimates in found.items():
        columns = [name, f"{name} from", f"{name} to"]
        table[columns] = [(one.value, *one.ci) if one else [np.nan] * 3 for one in estimates]
    return Outcome(table, findings(found), draw(found))


def draw(found):
    figure, (left, right) = panels(["Bias", "Variance reduction by the coupling"], "ε", DISTANCE)
    for name in ("U", "L", "coupling", "estimate"):
        if all(found[name]):
            band(left, THRESHOLDS, found[name], name)
    left.set_xscale("log")
    left.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(found["U"][0].se or 1)))
    left.autoscale_view()
    band(right, THRESHOLDS, found["variance reduction"], "measured")
    right.plot(THRESHOLDS, PAPER_REDUCTIONS, "k:", marker="o", label="the paper")
    right.set(xscale="log", yscale="log", ylabel="factor")
    for axes in (left, right):
        axes.legend(frameon=False)
    return figure


def power_of_threshold(estimates):
    """The b of a fit of a ε^b, weighted by the errors, which are widened if the fit is poor."""
    values, errors = np.transpose([(one.value, max(one.se, 1e-30)) for one in estimates])
    powers = np.linspace(0, 4, 801)
    shapes = THRESHOLDS ** powers[:, None] / errors
    fitted = shapes * (shapes @ (values / errors) / np.vecdot(shapes, shapes))[:, None]
    misfit = np.square(fitted - values / errors).sum(axis=1)
    allowed = powers[misfit <= misfit.min() + 3.84 * max(misfit.min() / (len(values) - 2), 1)]
    return Measured(powers[misfit.argmin()], (allowed.min(), allowed.max()))


def findings(found):
    upper, coupling, reductions = found["U"], found["coupling"], found["variance reduction"]
    power = power_of_threshold(upper)
    return [
        Finding(
            "The bias grows about as ε",
            "the power's interval meets 0.8 to 1.2",
            f"U grows as ε to the {listed([power], '.2f')}: {listed(upper)}",
            power.ci[0] <= 1.2 and power.ci[1] >= 0.8,
        ),
        Finding(
            "U beats the coupling bound at small ε",
            "the intervals are apart at the two smallest",
            f"coupling bound: {listed(coupling)}",
            all(one.ci[1] < other.ci[0] for one, other in zip(upper[:2], coupling, strict=False)),
        ),
        Finding(
            f"Coupling cuts U's variance by {', '.join(f'{k:g}' for k in PAPER_REDUCTIONS)}",
            "each lies in our interval",
            listed(reductions, ".3g"),
            all(map(Measured.holds, reductions, PAPER_REDUCTIONS)),
        ),
    ]
