import numpy as np
import pytest

from tests.readers.writers import VALUES, stan_text
from wassdiag.readers.draws import recording_of


@pytest.mark.parametrize(
    ("settings", "rows", "marker"),
    [
        ("num_warmup = 5;save_warmup = 1", 5, False),
        ("num_warmup = 5;save_warmup = true;thin = 2", 3, False),
        ("num_warmup = 5;save_warmup = 0 (Default)", 0, True),
        ("num_warmup = 5;save_warmup = false", 0, False),
        ("num_warmup = 5;save_warmup = 1;algorithm = fixed_param", 0, False),
        ("warmup=4;save_warmup=1", 4, True),
        ("method = laplace;draws = 24", 0, False),
    ],
)
@pytest.mark.parametrize("title", ["", "sep=,\nModel 3\n"])
def test_stan_warmup(read, settings, rows, marker, title):
    draws = read(title + stan_text(VALUES[0], settings, VALUES[1, :rows], marker))
    assert draws.warmup_draws == rows
    np.testing.assert_array_equal(draws.to_array()[0, :, 0], VALUES[0, :, 0])


@pytest.mark.parametrize("lost", [3, 40])
def test_a_killed_stan_run_loses_its_last_line(read, lost):
    text = stan_text(VALUES[0], "num_samples = 100")
    draws = read(text[: text.index("# \n") - lost])
    assert draws.draws == 23
    assert {one.code for one in recording_of(draws).findings} == {"interrupted-run"}


def test_a_whole_stan_run_needs_no_last_line_end(read):
    text = stan_text(VALUES[0], "num_samples = 24")
    assert read(text[: text.index("\n# \n")]).draws == 24


def test_variational_mean_is_not_a_draw(read):
    text = "# stan_version_major = 2\n# method = variational\nlp__,log_p__,log_g__,mu\n"
    assert read(text + "0,0,0,9\n0,-1,-1,2\n0,-2,-1,3\n").to_array().ravel().tolist() == [2, 3]
