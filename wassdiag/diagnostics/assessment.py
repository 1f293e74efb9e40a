"""The engine of `bias` and `compare`: each approximation against the reference."""

from dataclasses import dataclass
from typing import NamedTuple

from wassdiag.arrays import Floats
from wassdiag.diagnostics import cloud_checks, gates
from wassdiag.diagnostics.bias_results import BiasResult
from wassdiag.diagnostics.preparation import Prepared
from wassdiag.diagnostics.result import check_choice, check_probability, describe
from wassdiag.errors import InputError
from wassdiag.estimators import centered, coupled, tractable
from wassdiag.estimators.differences import find_differences
from wassdiag.estimators.halves import Halves
from wassdiag.estimators.intervals import Estimate, larger
from wassdiag.estimators.marginals import marginal_bounds
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.thinning import EVEN, count_batches
from wassdiag.notices import Notice
from wassdiag.transport import solve
from wassdiag.transport.leave_one_out import leave_one_out
from wassdiag.workers import Pool

# The jackknife holds several n × n matrices.
_LARGEST_JACKKNIFE = 10_000


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The options that decide what is estimated and judged."""

    ci_prob: float
    variance: str
    tolerance: float | str | None
    max_samples: int
    expect_same: bool = False
    coupled: bool = False

    def __post_init__(self) -> None:
        check_probability(self.ci_prob)
        check_choice("--variance", self.variance, ("potentials", "jackknife"))
        if self.tolerance is not None:
            parse_amount("--tolerance", self.tolerance)


class Solved(NamedTuple):
    cost: centered.Cost
    potentials: tuple[Floats, Floats]


def _solve(x: Floats, y: Floats, batches: int, variance: str) -> Solved:
    solved = solve(x, y)
    if variance == "jackknife":
        cost = centered.from_leave_one_out(solved.cost, leave_one_out(x, y, solved))
    else:
        cost = centered.from_potentials(solved.cost, solved.phi + solved.psi, batches, batched=True)
    return Solved(cost, (solved.phi, solved.psi))


def assess(
    prepared: Prepared, options: Analysis, pool: Pool
) -> list[tuple[BiasResult, centered.Solves]]:
    sides, (thins, n, _) = prepared.sides, prepared.thinning
    if options.variance == "jackknife" and n > _LARGEST_JACKKNIFE:
        raise InputError(f"--variance jackknife needs --max-samples {_LARGEST_JACKKNIFE} or less.")
    batches = count_batches(sides, prepared.thinning)
    reference, *others = (side.halves(thin, n) for side, thin in zip(sides, thins, strict=True))
    clouds = [Halves(*reference, *other) for other in others]
    # The reference's baseline is the same for every approximation.
    problems = [pair for halves in clouds for k, pair in enumerate(halves.pairs()) if k != 1]
    tasks = [(*pair, batches, options.variance) for pair in (clouds[0].pairs()[1], *problems)]
    baseline, *rest = pool.map(_solve, tasks, len(tasks))
    assessed = []
    for number, halves in enumerate(clouds):
        plugin, swapped, swapped_baseline = rest[3 * number : 3 * number + 3]
        solved = [plugin, baseline, swapped, swapped_baseline]
        result = _judge(prepared, number + 1, halves, solved, batches, options)
        assessed.append((result, centered.Solves(*(one.cost for one in solved))))
    return assessed


def _judge(
    prepared: Prepared,
    side: int,
    halves: Halves,
    solved: list[Solved],
    batches: int,
    options: Analysis,
) -> BiasResult:
    run, n, ci_prob = prepared.sides[0].run, prepared.thinning.n, options.ci_prob
    solves = centered.Solves(*(one.cost for one in solved))
    estimates = centered.hedged(solves, ci_prob)
    notices = [*prepared.notices, *prepared.side_notices[0], *prepared.side_notices[side]]
    groups = tractable.count_groups(halves, batches)
    notices += _add_tractable(estimates, halves, groups, ci_prob)
    reduction = None
    if options.coupled:
        estimates["coupling"] = coupled.coupling_bound(halves, batches, ci_prob)
        plugin, baseline = solved[:2] if estimates["V"] is estimates["U"] else solved[2:]
        reduction = coupled.variance_reduction(plugin.potentials, baseline.potentials, batches)

    lowers = [estimates[name] for name in ("L_max", "tractable") if name in estimates]
    uppers = [estimates[name] for name in ("V", "coupling") if name in estimates]
    lower = max(lowers, key=lambda bound: (max(bound.ci[0], 0), bound.value))
    upper = min(uppers, key=lambda bound: bound.ci[1])
    variances = halves.variances()[0]
    conflict = cloud_checks.check_order(lower, upper)
    notices += _check_clouds(prepared, side, halves, options.variance) + conflict
    notices += cloud_checks.check_scale(variances, run.names)
    if upper is estimates["V"]:
        notices += cloud_checks.check_dispersion(halves, groups, upper)

    scale, verdicts, tolerance, differences = float(variances.sum()), [], None, None
    if options.tolerance is not None:
        tolerance = parse_amount("--tolerance", options.tolerance).of(scale)
        verdicts.append(gates.tolerance_gate(lower, upper, tolerance, n, options.max_samples))
    if options.expect_same:
        differences = tuple(find_differences(halves, solves, run.names, batches, 1 - ci_prob))
        verdicts.append(gates.sameness_gate(differences, 1 - ci_prob))
    gate = gates.decide(verdicts, notices)
    low = max(lower.ci[0], 0.0)
    return BiasResult(
        n=n,
        **describe(run),
        ci_prob=ci_prob,
        scale=scale,
        reference=prepared.usage[0],
        approximation=prepared.usage[side],
        estimates=estimates,
        marginals=marginal_bounds(halves, run.names, batches, ci_prob),
        likely_range=(low, None if conflict else max(upper.ci[1], low)),
        batches=batches,
        variance=options.variance,
        variance_reduction=reduction,
        tolerance=tolerance,
        differences=differences,
        warnings=tuple(dict.fromkeys(notices)),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _add_tractable(
    estimates: dict[str, Estimate], halves: Halves, groups: int, ci_prob: float
) -> list[Notice]:
    n, dimension = halves.x.shape
    if dimension > 4 * n:
        message = (
            f"The tractable bound is withheld: with {dimension:,} variables and n = {n:,} it is "
            "nearly all bias. Give more draws, or fewer variables with --var."
        )
        return [Notice("tractable-withheld", message)]
    bound = tractable.product_distance(halves, groups).estimate(ci_prob)
    if 1 < dimension <= min(n // 2, tractable.MAX_GAUSSIAN_DIMENSION):
        fits = tractable.GaussianFits(halves, groups)
        bound = larger(bound, fits.jackknife(tractable.gaussian_distance).estimate(ci_prob))
    estimates["tractable"] = bound
    return []


def _check_clouds(prepared: Prepared, side: int, halves: Halves, variance: str) -> list[Notice]:
    notices = []
    for number, own, other in ((0, halves[:2], halves.y), (side, halves[2:], halves.x)):
        source = prepared.usage[number].source
        time = prepared.sides[number].mixing.typical_time(prepared.thinning.thins[number])
        notices += cloud_checks.check_tails(source, own, time)
        notices += cloud_checks.check_repeats(source, *own, other)
        if variance == "jackknife" and time > EVEN:
            message = (
                f"The jackknife assumes independent draws, but those of {source} have an "
                f"autocorrelation time of {time:.1f}, so its intervals are too narrow. "
                "Raise --thin, or use --variance potentials."
            )
            notices.append(Notice("dependent-draws", message, True))
    return notices
