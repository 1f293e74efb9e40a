import re

import wassdiag


def test_compare_ranks_at_one_size(rng):
    x, far, near, twin = rng.normal(size=(4, 4, 150, 2))
    result = wassdiag.compare(x, far + 1, near[:, :100], twin, thin=1, tolerance=0.5)
    assert [one.n for one in result.ranking] == [200] * 3
    assert result.ranking[2].approximation.source == "approximation 1"
    assert [gap.beyond_noise for gap in result.gaps] == [False, True, True]
    assert [one.verdict for one in (*result.ranking, result)] == ["pass", "pass", "fail", "fail"]
    alone = wassdiag.bias(x, far + 1, thin=1, max_samples=200)
    assert result.ranking[2].estimates["V"].value == alone.estimates["V"].value


def test_a_slightly_wide_fit_beats_a_shifted_one_in_many_variables(rng):
    x, shifted, wide = rng.normal(size=(3, 4, 400, 100))
    result = wassdiag.compare(x, shifted + 0.2, 1.1 * wide, ci_prob=0.999)
    assert result.ranking[0].approximation.source == "approximation 2"
    (gap,) = result.gaps
    assert gap.difference.ci[1] < 0 < gap.distance.ci[0] < 4 - 1 < gap.distance.ci[1]
    assert gap.beyond_noise
    assert "approximation 2 is the closest" in str(result)


def test_the_conclusion_speaks_of_gaps_that_the_table_shows(rng):
    x, same, near = rng.normal(size=(3, 4, 1000, 1))
    # The third is too short to be told from the first, although the second can be.
    short = rng.normal(size=(1, 32, 1))
    result = wassdiag.compare(x, same, near + 0.3, short - short.mean() + 0.5)
    text = str(result)
    assert re.search(r"2 behind 1 .* yes", text)
    assert re.search(r"3 behind 1 .* no", text)
    assert "closest, within noise of approximation 3" in text


def test_a_run_without_an_estimate_comes_last(rng):
    x, far = rng.normal(size=(2, 4, 300, 2))
    result = wassdiag.compare(x, rng.standard_cauchy(x.shape), far + 1)
    assert [one.distance is None for one in result.ranking] == [False, True]
    assert result.to_dict()["gaps"][0]["distance"] is None
    assert "2 behind 1, in V" in str(result)
