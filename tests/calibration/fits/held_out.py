"""Small posteriors from applied fields, with simulated data.

A third are nearly Gaussian, a third are curved, and a third are long-tailed or
skewed. Each has one mode and 2 to 15 parameters. Each builder simulates its data
from a fixed seed and returns a NumPyro model that takes no arguments.
"""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from numpyro import sample


def normal(name, loc, scale, size=None):
    """Sample a normal parameter, or a vector of independent ones."""
    prior = dist.Normal(loc, scale)
    return sample(name, prior if size is None else prior.expand([size]).to_event(1))


def positive(name, median, spread):
    """Sample a log-normal parameter."""
    return sample(name, dist.LogNormal(np.log(median), spread))


# Nearly Gaussian.


def tide_gauge():
    """Two tidal harmonics and a mean level, nearly independent."""
    rng = np.random.default_rng(101)
    hours = np.arange(240.0)
    angles = 2 * np.pi * hours[:, None] / np.array([12.42, 23.93])
    x = np.column_stack([np.ones(240), np.sin(angles), np.cos(angles)])
    y = rng.normal(x @ [2.0, 0.9, 0.2, -0.4, 0.3], 0.15)

    def model():
        beta = normal("beta", 0, 3, 5)
        sample("y", dist.Normal(x @ beta, positive("sigma", 0.2, 1)), obs=y)

    return model


def blossom_dates():
    """A trend in uncentred years: intercept and slope are almost collinear."""
    rng = np.random.default_rng(102)
    year = np.arange(40.0, 120.0)
    y = rng.normal(110 - 0.12 * year, 4)

    def model():
        mean = normal("intercept", 100, 30) + normal("slope", 0, 1) * year
        sample("y", dist.Normal(mean, positive("sigma", 5, 1)), obs=y)

    return model


def loan_defaults():
    """Logistic regression with many cases and correlated predictors."""
    rng = np.random.default_rng(103)
    x = 0.7 * rng.normal(size=(900, 1)) + 0.7 * rng.normal(size=(900, 6))
    logit = -1 + x @ [0.5, -0.4, 0.2, 0.0, 0.3, -0.1]
    y = rng.binomial(1, 1 / (1 + np.exp(-logit)))

    def model():
        logits = normal("intercept", 0, 2) + x @ normal("beta", 0, 1, 6)
        sample("y", dist.Bernoulli(logits=logits), obs=y)

    return model


def insurance_claims():
    """Poisson counts with exposures and a baseline category."""
    rng = np.random.default_rng(104)
    x = np.column_stack([np.ones(60), np.tile(np.eye(4), (15, 1))[:, 1:]])
    exposure = rng.uniform(50, 400, 60)
    y = rng.poisson(exposure * np.exp(x @ [-2.3, 0.2, 0.5, -0.3]))

    def model():
        rate = exposure * jnp.exp(x @ normal("beta", 0, 2, 4))
        sample("y", dist.Poisson(rate), obs=y)

    return model


def levelling_survey():
    """Heights from differences along a chain: Gaussian and strongly correlated."""
    rng = np.random.default_rng(105)
    x = np.eye(12) - np.eye(12, k=-1)
    error = np.r_[0.5, np.full(11, 0.15)]
    y = rng.normal(x @ rng.normal(0, 2, 12), error)

    def model():
        sample("y", dist.Normal(x @ normal("height", 0, 5, 12), error), obs=y)

    return model


def chess_league():
    """Paired comparisons, with the first player's strength fixed at zero."""
    rng = np.random.default_rng(106)
    first, second = np.triu_indices(9, 1)
    x = (np.eye(9)[first] - np.eye(9)[second])[:, 1:]
    wins = rng.binomial(30, 1 / (1 + np.exp(-x @ rng.normal(0, 0.6, 8))))

    def model():
        logits = x @ normal("strength", 0, 2, 8)
        sample("wins", dist.Binomial(30, logits=logits), obs=wins)

    return model


def bearing_lifetimes():
    """Weibull lifetimes from a large test."""
    y = 3.0 * np.random.default_rng(107).weibull(1.8, 300)

    def model():
        life = dist.Weibull(positive("scale", 2, 1), positive("shape", 1.5, 0.5))
        sample("y", life, obs=y)

    return model


def blood_groups():
    """Allele frequencies from many ABO phenotypes."""

    def phenotypes(p):
        a, b, o = p[0], p[1], p[2]
        return [a * a + 2 * a * o, b * b + 2 * b * o, 2 * a * b, o * o]

    y = np.random.default_rng(108).multinomial(800, phenotypes([0.27, 0.11, 0.62]))

    def model():
        p = sample("p", dist.Dirichlet(jnp.ones(3)))
        sample("y", dist.Multinomial(800, jnp.stack(phenotypes(p))), obs=y)

    return model


# Curved.


def soil_sorption():
    """A Langmuir isotherm, measured well short of saturation."""
    rng = np.random.default_rng(201)
    c = np.linspace(0.1, 1.5, 14)
    y = rng.normal(4 * 0.4 * c / (1 + 0.4 * c), 0.12)

    def model():
        capacity, k = positive("capacity", 3, 1), positive("affinity", 0.5, 1)
        sample("y", dist.Normal(capacity * k * c / (1 + k * c), 0.12), obs=y)

    return model


def fish_growth():
    """Von Bertalanffy growth from young fish only."""
    rng = np.random.default_rng(202)
    age = rng.uniform(1, 5, 30)
    y = rng.normal(8 * (1 - np.exp(-0.2 * (age + 0.5))), 0.35)

    def model():
        limit, k = positive("limit", 8, 0.6), positive("k", 0.25, 0.8)
        mean = limit * (1 - jnp.exp(-k * (age - normal("t0", 0, 1))))
        sample("y", dist.Normal(mean, positive("sigma", 0.4, 0.5)), obs=y)

    return model


def serosurvey():
    """Prevalence times the sensitivity of a test that is poorly validated."""
    y = np.random.default_rng(203).binomial(300, 0.35 * 0.7 + 0.65 * 0.02)

    def model():
        prevalence = sample("prevalence", dist.Beta(2, 4))
        sensitivity = sample("sensitivity", dist.Beta(7, 3))
        false_rate = sample("false_rate", dist.Beta(3, 120))
        p = prevalence * sensitivity + (1 - prevalence) * false_rate
        sample("y", dist.Binomial(300, p), obs=y)

    return model


def river_rating():
    """Discharge as a power of the stage above an unknown zero."""
    rng = np.random.default_rng(204)
    stage = np.linspace(0.2, 2.5, 18)
    y = rng.normal(1 + 1.7 * np.log(stage + 0.8), 0.15)

    def model():
        depth = stage + positive("offset", 0.7, 0.7)
        mean = normal("log_a", 0, 2) + normal("power", 1.7, 0.7) * jnp.log(depth)
        sample("y", dist.Normal(mean, positive("sigma", 0.15, 0.5)), obs=y)

    return model


def product_adoption():
    """Logistic growth in sales, seen until about its inflection."""
    rng = np.random.default_rng(205)
    t = np.arange(14.0)
    y = rng.poisson(120 / (1 + np.exp(-0.35 * (t - 12))))

    def model():
        market, rate = positive("market", 150, 0.7), positive("rate", 0.3, 0.5)
        mean = market / (1 + jnp.exp(-rate * (t - normal("midpoint", 12, 5))))
        sample("y", dist.Poisson(mean), obs=y)

    return model


def instrumented_wages():
    """An effect that is the ratio of two slopes, with a weak instrument."""
    rng = np.random.default_rng(206)
    z = rng.normal(size=100)
    schooling, wage = rng.normal(0.35 * z, 1), rng.normal(0.35 * 1.2 * z, 1)

    def model():
        first, effect = positive("first_stage", 0.3, 0.8), normal("effect", 0, 2)
        sample("schooling", dist.Normal(first * z, 1), obs=schooling)
        sample("wage", dist.Normal(first * effect * z, 1), obs=wage)

    return model


def volcano_inflation():
    """Depth and volume of a point source, from uplift near the summit."""
    rng = np.random.default_rng(207)
    r = np.linspace(0.2, 2.0, 10)
    y = rng.normal(20 * 3 / (9 + r**2) ** 1.5, 0.25)

    def model():
        depth, volume = positive("depth", 3, 0.6), positive("volume", 20, 1)
        mean = volume * depth / (depth**2 + r**2) ** 1.5 + normal("datum", 0, 0.5)
        sample("y", dist.Normal(mean, 0.25), obs=y)

    return model


def sensor_gains():
    """Five gains times six signals, with the common scale set by the priors."""
    rng = np.random.default_rng(208)
    y = rng.normal(np.outer(rng.lognormal(0, 0.3, 5), rng.normal(2, 1, 6)), 0.3)

    def model():
        gain = sample("gain", dist.LogNormal(0, 0.4).expand([5]).to_event(1))
        mean = jnp.outer(gain, normal("signal", 2, 2, 6))
        sample("y", dist.Normal(mean, 0.3), obs=y)

    return model


# Long-tailed or skewed.


def assay_replicates():
    """A mean and a scale from four measurements."""
    y = np.random.default_rng(301).normal(5, 0.8, 4)

    def model():
        sigma = sample("sigma", dist.HalfCauchy(2))
        sample("y", dist.Normal(normal("mu", 0, 10), sigma), obs=y)

    return model


def trial_synthesis():
    """A non-centred meta-analysis of five trials that barely differ."""
    rng = np.random.default_rng(302)
    error = rng.uniform(0.15, 0.4, 5)
    y = rng.normal(-0.3, np.hypot(error, 0.08))

    def model():
        tau = sample("tau", dist.HalfNormal(0.5))
        effect = normal("mu", 0, 1) + tau * normal("z", 0, 1, 5)
        sample("y", dist.Normal(effect, error), obs=y)

    return model


def rare_decay():
    """A faint signal over a background that is counted separately."""
    rng = np.random.default_rng(303)
    on, off = rng.poisson(4.0), rng.poisson(9.0)

    def model():
        signal = sample("signal", dist.Exponential(0.2))
        background = sample("background", dist.Exponential(0.2))
        sample("on", dist.Poisson(signal + background), obs=on)
        sample("off", dist.Poisson(3 * background), obs=off)

    return model


def flood_excesses():
    """Generalised Pareto excesses from twelve floods."""
    y = 4 * np.random.default_rng(304).pareto(4, 12)

    def model():
        scale, xi = positive("scale", 1, 1), sample("xi", dist.Gamma(2, 6))
        sample("y", dist.Pareto(scale / xi, 1 / xi), obs=y + scale / xi)

    return model


def parasite_counts():
    """Overdispersed counts in two small groups of hosts."""
    rng = np.random.default_rng(305)
    treated = np.repeat([0.0, 1.0], 7)
    y = rng.poisson(rng.gamma(1.5, np.exp(2 - 1.5 * treated) / 1.5))

    def model():
        mean = jnp.exp(normal("base", 0, 3) + normal("effect", 0, 2) * treated)
        sample("y", dist.NegativeBinomial2(mean, positive("k", 1, 1.5)), obs=y)

    return model


def toxicity_trial():
    """A dose-response with so few patients that the doses separate the outcomes."""
    dose = np.array([-1.0, -0.4, 0.2, 0.9])
    y = np.random.default_rng(306).binomial(3, 1 / (1 + np.exp(1 - 4 * dose)))

    def model():
        logits = normal("intercept", 0, 4) + normal("slope", 0, 8) * dose
        sample("y", dist.Binomial(3, logits=logits), obs=y)

    return model


def wafer_batches():
    """Variance components from four batches, with the batch means integrated out."""
    rng = np.random.default_rng(307)
    y = rng.normal(rng.normal(1, 0.4, (4, 1)), 0.5, (4, 3))

    def model():
        between = sample("between", dist.HalfCauchy(1))
        within = sample("within", dist.HalfCauchy(1))
        covariance = between**2 + within**2 * jnp.eye(3)
        mean = normal("mu", 0, 5) * jnp.ones(3)
        sample("y", dist.MultivariateNormal(mean, covariance), obs=y)

    return model


def turbine_faults():
    """A gamma hierarchy of fault rates for ten turbines, some with no faults."""
    rng = np.random.default_rng(308)
    years = rng.uniform(1, 8, 10)
    y = rng.poisson(years * rng.gamma(2, 0.3, 10))

    def model():
        shape, mean = positive("shape", 2, 0.5), positive("mean", 0.5, 1)
        rate = sample("rate", dist.Gamma(shape, shape / mean).expand([10]).to_event(1))
        sample("y", dist.Poisson(years * rate), obs=y)

    return model


MODELS = {
    "tide gauge": tide_gauge(),
    "blossom dates": blossom_dates(),
    "loan defaults": loan_defaults(),
    "insurance claims": insurance_claims(),
    "levelling survey": levelling_survey(),
    "chess league": chess_league(),
    "bearing lifetimes": bearing_lifetimes(),
    "blood groups": blood_groups(),
    "soil sorption": soil_sorption(),
    "fish growth": fish_growth(),
    "serosurvey": serosurvey(),
    "river rating": river_rating(),
    "product adoption": product_adoption(),
    "instrumented wages": instrumented_wages(),
    "volcano inflation": volcano_inflation(),
    "sensor gains": sensor_gains(),
    "assay replicates": assay_replicates(),
    "trial synthesis": trial_synthesis(),
    "rare decay": rare_decay(),
    "flood excesses": flood_excesses(),
    "parasite counts": parasite_counts(),
    "toxicity trial": toxicity_trial(),
    "wafer batches": wafer_batches(),
    "turbine faults": turbine_faults(),
}
