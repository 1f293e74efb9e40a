"""A race's costs against real calls of the gradient: python -m tests.calibration.gradient_counts

It needs NumPyro, BlackJAX and PyMC, which the project does not install. Each sampler runs one chain
on a normal law, whose gradient counts its own calls.
"""

import numpy as np
from scipy import stats

import wassdiag
from tests import markdown

DRAWS, DIMENSION = 500, 4
CALLS = [0]


def count():
    CALLS[0] += 1


def calls_of(run):
    """Return what `run` returns, and the calls of the gradient that it made."""
    import jax

    jax.effects_barrier()
    before, found = CALLS[0], jax.block_until_ready(run())
    jax.effects_barrier()
    return found, CALLS[0] - before


def log_density():
    import jax

    @jax.custom_vjp
    def density(x):
        return -x @ x / 2

    def backward(x, cotangent):
        jax.debug.callback(count)
        return (-cotangent * x,)

    density.defvjp(lambda x: (-x @ x / 2, x), backward)
    return density


def numpyro_runs():
    import jax
    from numpyro.infer import HMC, MCMC, NUTS

    density, start = log_density(), {"x": np.ones(DIMENSION)}
    for name, kind, thinning in (("NUTS", NUTS, 1), ("HMC", HMC, 1), ("NUTS", NUTS, 5)):
        kernel = kind(potential_fn=lambda point: -density(point["x"]))
        mcmc = MCMC(
            kernel,
            num_warmup=200,
            num_samples=DRAWS * thinning,
            thinning=thinning,
            progress_bar=False,
        )
        mcmc.warmup(jax.random.key(0), init_params=start)
        _, calls = calls_of(
            lambda mcmc=mcmc: mcmc.run(
                jax.random.key(1), init_params=start, extra_fields=["num_steps"]
            )
        )
        yield f"NumPyro's {name}, thinned by {thinning}", mcmc, "auto", calls


def blackjax_runs():
    import blackjax
    import jax
    from blackjax.mcmc import integrators

    density, ones = log_density(), jax.numpy.ones(DIMENSION)
    for name, sampler, cost in (
        ("NUTS", blackjax.nuts(density, 0.7, ones), "auto"),
        ("HMC", blackjax.hmc(density, 0.4, ones, 5), "auto"),
        (
            "HMC with McLachlan's integrator",
            blackjax.hmc(density, 0.4, ones, 5, integrator=integrators.mclachlan),
            "2*auto",
        ),
        (
            "adjusted MCLMC",
            blackjax.adjusted_mclmc(density, 1.0, num_integration_steps=3),
            "2*auto",
        ),
        ("MCLMC", blackjax.mclmc(density, 2.0, 1.0), "2"),
    ):
        start = sampler.init(ones, jax.random.key(2)) if name == "MCLMC" else sampler.init(ones)

        def step(state, key, sampler=sampler):
            state, info = sampler.step(key, state)
            return state, (state, info)

        keys = jax.random.split(jax.random.key(0), DRAWS)
        run, calls = calls_of(
            lambda step=step, start=start, keys=keys: jax.lax.scan(step, start, keys)[1]
        )
        yield f"BlackJAX's {name}", run, cost, calls


def pymc_runs():
    import pymc

    with pymc.Model():
        pymc.Normal("x", shape=DIMENSION)
        step = pymc.NUTS()
        gradient = step.integrator._logp_dlogp_func
        step.integrator._logp_dlogp_func = lambda *point: count() or gradient(*point)
        options = {"chains": 1, "random_seed": 0, "progressbar": False}
        run, calls = calls_of(
            lambda: [pymc.sample(DRAWS, step=step, discard_tuned_samples=False, **options)]
        )
    yield "PyMC's NUTS, with its warm-up", run[0], "auto", calls


def main():
    rows = []
    for runs in (numpyro_runs, blackjax_runs, pymc_runs):
        for name, run, cost, calls in runs():
            law, axes = stats.norm(np.zeros(DIMENSION)), "draw" if "BlackJAX" in name else None
            result = wassdiag.race(law, run, cost=cost, axes=axes)
            counted = round(result.runs[0].curve[-1].cost)
            rows.append({"sampler": name, "--cost": cost, "real calls": calls, "counted": counted})
    print(markdown.table(rows))


if __name__ == "__main__":
    main()
