"""A funnel is named by its array and its scale, and never where there is none to mend."""

import numpy as np
import pytest

import wassdiag
from tests.helpers import codes
from tests.planted_causes import hierarchy, noise

SHAPE = 4, 1000
REWRITES = {
    "values": "write effect = m + sigma * z",
    "logs": "write log(effect) = sigma * z",
    "residuals": "write effect = m + sigma * z",
    "steps": "build effect from the innovations sigma * z",
    "bends": "build effect from the second differences sigma * z",
}


def checked(run, **options):
    return wassdiag.check(run, axes="chain,draw", **options).runs[0]


def any_shape(rng):
    return int(rng.integers(2, 7)), int(rng.integers(600, 1500))


def with_record(run, **statistics):
    shape = next(iter(run.values())).shape[:2]
    return {"posterior": run, "sample_stats": {"diverging": np.zeros(shape), **statistics}}


@pytest.mark.slow
@pytest.mark.parametrize("terms", REWRITES)
@pytest.mark.parametrize("seed", range(4))
def test_the_pair_is_named_with_what_to_write(terms, seed):
    rng = np.random.default_rng(seed)
    shape = any_shape(rng)
    sigma, _, effect = hierarchy(rng, shape, rng.integers(15, 120), terms=terms)
    if terms == "logs":
        sigma = sigma / np.median(sigma)
        effect = np.exp(sigma[..., None] * noise(rng, shape, 30))
    others = {"b": noise(rng, shape, 9), "noise": np.exp(noise(rng, shape, mixing=0.9))}
    found = checked(others | {"sigma": sigma, "effect": effect})
    assert (found.verdict, found.cause) == ("fail", "funnel")
    assert (found.variable, found.to_dict()["related"]) == ("sigma", ["effect"])
    assert REWRITES[terms] in found.reason


@pytest.mark.parametrize(
    ("saved", "term", "neck"),
    [
        (np.square, "sqrt(s) * z", "small"),
        (lambda sigma: sigma**-2, "z / sqrt(s)", "large"),
        (np.log, "exp(s) * z", "small"),
        (lambda sigma: 2 * np.log(sigma), "exp(s / 2) * z", "small"),
    ],
)
def test_the_rewrite_suits_the_form_in_which_the_scale_is_saved(saved, term, neck, rng):
    sigma, _, effect = hierarchy(rng, SHAPE)
    reason = checked({"s": saved(sigma), "effect": effect}).reason
    assert term in reason
    assert f"as s gets {neck}" in reason


def test_the_sd_is_named_if_it_is_saved_in_several_forms(rng):
    sigma, _, effect = hierarchy(rng, SHAPE)
    forms = {"precision": sigma**-2, "sample_sd": effect.std(axis=2), "sigma": sigma}
    found = checked(forms | {"effect": effect, "shifted": effect + 1})
    assert (found.variable, found.related) == ("sigma", ("effect",))


def test_the_sampled_array_is_named_and_not_one_that_is_computed_from_it(rng):
    sigma, z, effect = hierarchy(rng, SHAPE)
    mu = effect[..., 0] - sigma * z[..., 0]
    run = {"sigma": sigma, "mu": mu, "effect": effect, "offset": effect - mu[..., None]}
    assert checked(run).related == ("effect",)


@pytest.mark.parametrize(
    ("terms", "shift", "caveat"),
    [("values", 0, "has correlations"), ("values", 1e3, "beta or gamma"), ("steps", 0, "Gaussian")],
)
def test_the_rewrite_says_which_priors_it_does_not_suit(terms, shift, caveat, rng):
    sigma, _, effect = hierarchy(rng, SHAPE, terms=terms)
    assert caveat in checked({"sigma": sigma, "effect": effect + shift}).reason


def test_a_scale_that_is_named_like_a_density_is_still_a_variable(rng):
    sigma, _, effect = hierarchy(rng, SHAPE, terms="steps")
    steps = np.diff(effect) / sigma[..., None]
    density = -steps.shape[2] * np.log(sigma) - (steps**2).sum(axis=2) / 2
    found = checked({"log_q": np.log(sigma), "x": effect, "logdensity": density})
    assert (found.variable, found.related) == ("log_q", ("x",))


def test_each_column_of_a_matrix_has_its_own_scale(rng):
    (first, _, one), (second, _, other) = (hierarchy(rng, SHAPE, width=k) for k in (0.7, 1.5))
    found = checked({"tau": np.stack([first, second], 2), "beta": np.stack([one, other], 3)})
    assert (found.variable, found.related) == ("tau[2]", ("beta", "tau[1]"))
    assert "write beta[:,2] = " in found.reason
    assert "Non-centre beta[:,1] (tau[1]) as well" in found.reason


@pytest.mark.parametrize("size", [1, 9])
def test_neals_funnel_in_one_vector(size, rng):
    v = 3 * noise(rng, SHAPE, 1, mixing=0.99)
    x = np.exp(v / 2) * noise(rng, SHAPE, size)
    run = {"x": np.concatenate([v, x], 2)} if size > 1 else {"v": v[..., 0], "x": x[..., 0]}
    found = checked(with_record(run))
    assert (found.cause, found.variable) == ("funnel", "x[1]" if size > 1 else "v")


def test_a_reference_level_and_scales_for_each_element_are_allowed_for(rng):
    sigma, z, _ = hierarchy(rng, SHAPE)
    effect, local = sigma[..., None] * z, np.exp(1.5 * noise(rng, SHAPE, 30))
    found = checked({"sigma": sigma, "local": local, "effect": local * effect})
    assert (found.related, "= sigma * local * z" in found.reason) == (("effect", "local"), True)
    effect[..., 0] = 0
    assert checked({"sigma": sigma, "effect": effect}).related == ("effect",)


def test_states_that_close_in_on_their_observations_are_not_to_be_non_centred(rng):
    sigma, z, _ = hierarchy(rng, SHAPE, 60)
    error, data = sigma[..., None] / np.median(sigma) * z / 20, rng.normal(size=60)
    standardised = (data / np.sqrt(np.mean(data**2)) + error) * np.exp(0.09 * noise(rng, SHAPE, 1))
    for states in 5 * data.cumsum() + error, standardised:
        run = {"sigma": sigma / np.median(sigma) / 20, "states": states}
        assert "centred" not in checked(with_record(run)).reason


def test_divergences_and_the_energy_keep_their_causes_and_name_the_pair(rng):
    sigma, z, effect = hierarchy(rng, SHAPE)
    run = {"sigma": sigma, "effect": effect}
    neck = (sigma < np.quantile(sigma, 0.2)) & (rng.random(SHAPE) < 0.1)
    energy = 30 * np.log(sigma) + (z**2).sum(axis=2)
    for cause, statistics in ("divergences", {"diverging": neck}), ("low-bfmi", {"energy": energy}):
        found = checked(with_record(run, **statistics))
        assert (found.cause, found.variable, found.related) == (cause, "sigma", ("effect",))
        assert "funnel" not in codes(found)


def test_a_mild_funnel_is_offered_beside_a_longer_run(rng):
    sigma, _, effect = hierarchy(rng, SHAPE, 50, mixing=0.88, width=0.2)
    found = checked(with_record({"sigma": sigma, "effect": effect}))
    assert (found.verdict, found.cause, found.related) == (
        "inconclusive",
        "poor-mixing",
        ("effect",),
    )
    assert found.reason.index("draws in each chain") < found.reason.index("non-centred form")


def test_a_non_centred_array_that_the_data_pin_is_to_be_centred(rng):
    effects = rng.normal(size=40) + 0.02 * noise(rng, SHAPE, 40)
    sigma = effects.std() * np.exp(noise(rng, SHAPE, mixing=0.99) / 80**0.5)
    found = checked(with_record({"sigma": sigma, "z": effects / sigma[..., None]}))
    assert (found.cause, found.variable, found.related) == ("funnel", "sigma", ("z",))
    assert "Use the centred form" in found.reason


def test_a_chain_that_is_stuck_in_the_neck_is_put_down_to_the_funnel(rng):
    sigma, z, _ = hierarchy(rng, SHAPE, mixing=0.95)
    sigma[2], z[2], flags = sigma.min() / 2, z[2, 0], np.zeros(SHAPE)
    flags[2] = 1
    found = checked({"sigma": sigma, "effect": sigma[..., None] * z, "diverging": flags})
    assert (found.cause, found.related) == ("divergences", ("effect",))
    assert "diverged, all in chain 3" in found.reason


@pytest.mark.slow
@pytest.mark.parametrize("sign", ["raw", "density", "speed"])
@pytest.mark.parametrize("terms", ["values", "residuals", "steps", "bends"])
@pytest.mark.parametrize("seed", range(2))
def test_a_non_centred_model_is_never_told_to_non_centre(sign, terms, seed):
    rng = np.random.default_rng(seed)
    shape, mixing = any_shape(rng), 0.5 if sign == "speed" else 0.98
    sigma, z, effect = hierarchy(rng, shape, rng.integers(6, 150), mixing=mixing, terms=terms)
    run = {"sigma": sigma, "effect": effect} | ({"u": z} if sign == "raw" else {})
    # The log density has the Jacobian of sigma, and a likelihood that improves with it.
    density = {"lp": 2 * np.log(sigma) - (z**2).sum(axis=2) / 2} if sign == "density" else {}
    found = checked(with_record(run, diverging=rng.random(shape) < 0.03, **density))
    assert (found.cause, "centre" in found.reason) == ("divergences", False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_centring_is_advised_without_a_pair(seed):
    rng = np.random.default_rng(seed)
    shape = any_shape(rng)

    def slow(*sizes):
        return noise(rng, shape, *sizes, mixing=rng.choice([0.5, 0.95, 0.995]))

    run = {
        "scales": np.exp(rng.uniform(0.1, 1) * slow(4)),
        "effects": slow(rng.integers(2, 40)),
        "walk": slow(rng.integers(6, 40)).cumsum(axis=2),
        "x": slow(),
    }
    reason = checked(with_record(run, diverging=rng.random(shape) < 0.03 * (seed % 2))).reason
    assert ("funnel" in reason, "centred" in reason) == (False, False)


def test_a_ridge_is_short_and_is_no_variable_beside_its_own_function(rng):
    a = 5 + 0.05 * noise(rng, SHAPE, mixing=0.999)
    for function in np.exp, np.sqrt, np.tanh, np.log:
        run = {"a": a.astype(np.float32), "b": function(a / 5).astype(np.float32)}
        assert checked(with_record(run)).cause != "unidentified"
    terms = noise(rng, SHAPE, 30, mixing=0.999)
    terms -= terms.mean(axis=2, keepdims=True) + 0.001 * noise(rng, SHAPE, 1)
    assert checked(with_record({"b": terms})).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("path", "cause", "variable", "related"),
    [
        ("remedies/poisson_glmm", "low-bfmi", "sigma", ("eps",)),
        ("remedies/state_space", "divergences", "sigma[2]", ("mu",)),
        ("remedies/local_level.npz", "funnel", "sigma_level", ("rw",)),
        ("remedies/unscaled.npz", "poor-mixing", "a", ("b_income",)),
        ("cmdstan/schools/centred", "divergences", "tau", ("theta",)),
        ("cmdstan/irt/nuts", "poor-mixing", "sigma_theta", ("theta",)),
    ],
)
def test_real_runs(path, cause, variable, related, shared):
    found = wassdiag.check(shared / path).runs[0]
    assert (found.cause, found.variable, found.related) == (cause, variable, related)


@pytest.mark.parametrize(("name", "cause"), [("capture", "poor-mixing"), ("soil", "divergences")])
def test_real_runs_that_have_no_funnel_to_mend(name, cause, shared):
    found = wassdiag.check(shared / "remedies" / name).runs[0]
    assert (found.cause, "centred" in found.reason) == (cause, False)
