"""The public function `verify`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from wassdiag.diagnostics.bias.options import Sampling
from wassdiag.diagnostics.verify.judging import Context, Judgement, judge
from wassdiag.diagnostics.verify.samplers import SeedWatch, as_sampler
from wassdiag.diagnostics.verify.stages import Plan, is_rerun, run_stages
from wassdiag.measures.patterns import Names
from wassdiag.measures.weights import WeightsOption
from wassdiag.options import VERIFY, documenting, gathered
from wassdiag.readers import AxesOption, Reading, Source, read_runs
from wassdiag.readers.draws import Draws
from wassdiag.readers.laws import Law, as_law, draw_from
from wassdiag.results.verify import Stage, VerifyResult
from wassdiag.workers import open_pool

# The solves add little to the other tests, which take every draw, so they are kept small.
_SOLVED_POINTS = 1000
# A law gives four times the ESS that a pass needs, and so adds an eighth to the errors. Until a
# stage has measured that ESS, it is the one at which --detect is four errors.
_OF_A_LAW, _ERRORS = 4, 4


@documenting(VERIFY)
def verify(
    reference: object,
    sampler: Callable[[int, int], object] | Sequence[str],
    *,
    draws: int = 1000,
    max_draws: int = 256_000,
    seed: int = 1,
    detect: float = 0.1,
    timeout: float | None = None,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    ref_axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
    log: Names = None,
    relabel: Names = None,
    burn_in: int | str = 0,
    ref_burn_in: int | str = 0,
    weights: WeightsOption = None,
    log_weights: WeightsOption = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> VerifyResult:
    """Run a sampler, and test whether its draws follow the law of the reference.

    Args:
        reference: A law, such as `scipy.stats.gamma(3)` or "scipy:gamma(3)", or exact draws.
        sampler: A function `(draws, seed)` that returns a run, or the words of a command that
            prints one. In those, "{draws}" and "{seed}" are filled in.

    Returns:
        A pass if nothing differs and an error of `detect` is ruled out, or a fail if a difference
        shows again in a longer run. If a limit comes first, the verdict is inconclusive.

    Raises:
        InputError: If a command fails, or the draws cannot be read.

    >>> import numpy as np
    >>> def sampler(draws, seed):
    ...     return np.random.default_rng(seed).gamma(3, size=(4, draws))
    >>> verify("scipy:gamma(3)", sampler).verdict, verify("scipy:gamma(3.5)", sampler).verdict
    ('pass', 'fail')
    """
    arguments = dict(locals())
    plan, runner = Plan(draws, max_draws, seed, detect), as_sampler(sampler, timeout)
    reading = gathered(Reading, arguments)
    sampling = gathered(Sampling, arguments | {"max_samples": _SOLVED_POINTS})
    known = Source("the reference", reference, ref_axes or axes, is_sample=True)
    # A fault in the reference should not wait for the sampler, nor be blamed on it.
    if law := as_law(reference):
        draw_from(law.name or "the reference law", law.maker, 2, law.generator(0))
    else:
        (stored,) = read_runs([known], Reading(group=group, convention=convention))
        known = known._replace(data=Draws(stored))
    watch = SeedWatch()

    def judge_run(draws: int, seed: int, earlier: Sequence[Stage]) -> Judgement:
        support = law.support() if law else None
        context = Context(detect, is_rerun(earlier), draws >= max_draws, not law, support)
        exact = known._replace(data=_afresh(law, seed, detect, earlier)) if law else known
        with runner.output(draws, seed) as output:
            given = [exact, Source("the sampler's output", output, axes, is_sample=True)]
            runs = read_runs(given, reading)
            watch.add(runs[1], seed)
            # The sampler runs outside the pool, which holds BLAS to one thread.
            with open_pool(jobs, scheduler, executor) as pool:
                return judge(runs, sampling, pool, context)

    return run_stages(plan, judge_run, runner.call)


def _afresh(law: Law, seed: int, detect: float, earlier: Sequence[Stage]) -> Law:
    """Return the law with other draws for each seed, so that its flukes do not repeat."""
    needed = earlier[-1]._needed_ess if earlier else (_ERRORS / detect) ** 2
    return replace(law, seed=(seed + 1,), fewest=round(_OF_A_LAW * needed))
