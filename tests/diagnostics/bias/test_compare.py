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
