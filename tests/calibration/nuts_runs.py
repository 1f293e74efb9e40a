"""`check` on real NUTS runs: python -m tests.calibration.nuts_runs DIRECTORY

It needs NumPyro, which the project does not install. The runs are saved in the directory, and are
made again only if they are missing there.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

import wassdiag
from tests import markdown
from tests.calibration.check_cells import lowest_ess

DATA = np.random.default_rng(0)
EFFECTS, ERRORS = np.array([[28, 8, -3, 7, -1, 1, 18, 12], [15, 10, 16, 11, 9, 11, 10, 18]], float)
X, NOISE = DATA.normal(size=(60, 20)), DATA.normal(size=(60, 5))
GROUPS = np.arange(60) % 12
STATISTICS = ("diverging", "num_steps", "energy")


def models():
    """Return each model with the cause that it should get, and any settings of its own."""
    import jax.numpy as jnp
    import numpyro.distributions as law
    from numpyro import sample

    def vector(name, size, scale=1.0):
        return sample(name, law.Normal(jnp.zeros(size), scale))

    def regression(design=X[:, :5]):
        mean = design @ vector("beta", design.shape[1], 10.0)
        sample("y", law.Normal(mean, sample("sigma", law.HalfNormal(3))), obs=X[:, 0] + NOISE[:, 0])

    def logistic():
        sample("y", law.Bernoulli(logits=X @ vector("beta", 20)), obs=X[:, 0] + NOISE[:, 0] > 0)

    def schools(is_centred=False):
        mu, tau = sample("mu", law.Normal(0, 5)), sample("tau", law.HalfCauchy(5))
        theta = (
            sample("theta", law.Normal(mu + jnp.zeros(8), tau))
            if is_centred
            else mu + tau * vector("z", 8)
        )
        sample("y", law.Normal(theta, ERRORS), obs=EFFECTS)

    def ridge(is_product=False):
        prior = law.LogNormal(0, 3) if is_product else law.Normal(0, 100)
        a, b = sample("a", prior), sample("b", prior)
        sample("y", law.Normal(a * b if is_product else a + b, 0.05), obs=2 + 0.05 * NOISE[:, 0])

    def groups():
        mean = sample("mu", law.Normal(0, 10)) + vector("a", 12, 3.0)[GROUPS]
        sample("y", law.Normal(mean, 1), obs=X[GROUPS, 1] + NOISE[:, 0])

    def factor():
        mean = jnp.outer(vector("score", 60), vector("loading", 5))
        sample(
            "y", law.Normal(mean, 0.7), obs=np.outer(X[:, 0], [1, -1, 0.5, 1, 0.8]) + 0.7 * NOISE
        )

    def mixture(scale=1.0):
        parts = law.Normal(vector("mu", 2, 5.0), scale)
        both = law.MixtureSameFamily(law.Categorical(jnp.ones(2) / 2), parts)
        sample("y", both, obs=NOISE[:, 0] + 5 * (GROUPS % 2))

    def modes():
        sample("y", law.Cauchy(sample("x", law.Normal(0, 10)), 0.1), obs=np.repeat([-1.0, 1.6], 10))
        vector("z", 3)

    def wide_funnel():
        vector("x", 60, jnp.exp(sample("v", law.Normal(0, 0.6))))

    collinear = np.c_[X[:, :5] + 12 * X[:, 5:6]]
    return {
        "regression": (None, regression, {}),
        "logistic regression": (None, logistic, {}),
        "non-centred schools": (None, schools, {}),
        "300 normal variables": (None, lambda: vector("x", 300), {}),
        "centred schools": ("divergences", lambda: schools(is_centred=True), {}),
        "Neal's funnel": (
            "divergences",
            lambda: vector("x", 5, jnp.exp(sample("v", law.Normal(0, 1.5)))),
            {},
        ),
        "a funnel of 60": ("low-bfmi", wide_funnel, {}),
        "a + b": ("unidentified", ridge, {}),
        "one factor": ("sign-switching", factor, {}),
        "a mixture": ("label-switching", mixture, {}),
        "two modes": ("separate-modes", modes, {}),
        "collinear, depth 3": ("tree-depth", lambda: regression(collinear), {"max_tree_depth": 3}),
        "no warm-up, a large step": ("chains-stuck", regression, {"step_size": 5.0, "warmup": 0}),
        "group effects, 300 draws": ("poor-mixing", groups, {"draws": 3000, "seen": 300}),
    }


def fit(model, replicates, seed, warmup=1000, draws=1000, seen=None, **settings):
    """Return the draws and statistics, shaped (replicate, chain, draw, ...)."""
    import jax
    from numpyro.infer import MCMC, NUTS

    shape = {"num_warmup": warmup, "num_samples": draws, "num_chains": 4 * replicates}
    mcmc = MCMC(NUTS(model, **settings), **shape, chain_method="vectorized", progress_bar=False)
    mcmc.run(jax.random.key(seed), extra_fields=STATISTICS)
    arrays = mcmc.get_samples(group_by_chain=True) | mcmc.get_extra_fields(group_by_chain=True)
    return {name: np.reshape(one, (replicates, 4, *one.shape[1:])) for name, one in arrays.items()}


def judged(arrays, cause, seen):
    """Return the figures of one model, over its replicates."""

    def checked(replicate, draws):
        run = {name: one[replicate, :, :draws] for name, one in arrays.items()}
        return wassdiag.check(run).runs[0]

    found = [checked(replicate, seen) for replicate in range(len(arrays["energy"]))]
    causes = Counter(one.cause or "pass" for one in found).most_common()
    row = {"expected": cause or "pass", "found": ", ".join(f"{name} {n}" for name, n in causes)}
    if not seen:
        return row | {"advice": ""}
    advised = [(k, one.draws_needed) for k, one in enumerate(found) if one.draws_needed]
    enough = sum(lowest_ess(checked(*one)) >= 400 for one in advised)
    rates = [lowest_ess(checked(k, None)) / arrays["energy"].shape[2] for k, _ in advised]
    ratio = np.median([draws * rate / 400 for (_, draws), rate in zip(advised, rates, strict=True)])
    return row | {"advice": f"enough in {enough} of {len(advised)}; {ratio:.1f} times the need"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--replicates", type=int, default=25)
    parser.add_argument("--seed", type=int, default=10_000, help="tune below this")
    options, rows = parser.parse_args(), []
    options.directory.mkdir(exist_ok=True)
    for name, (cause, model, settings) in models().items():
        path = options.directory / f"{name}-{options.seed}.npz"
        if not path.exists():
            np.savez(path, **fit(model, options.replicates, options.seed, **settings))
        rows.append({"model": name} | judged(dict(np.load(path)), cause, settings.get("seen")))
    print(markdown.table(rows))


if __name__ == "__main__":
    main()
