"""The commands. Their parameters go by name to the Python functions, which load on first use."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import wassdiag
from wassdiag.cli import options as o
from wassdiag.cli.running import Commands, has_gate, require_two, run
from wassdiag.reports.writing.console import progress_of_stages

if TYPE_CHECKING:
    from wassdiag.results.base import Result

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done or passed, 1 failed, 2 bad input, 3 inconclusive, "
    "4 internal error.",
)
_SOURCE = "a file, a directory, a quoted glob or - for standard input."
_REFERENCE = f"A law, such as 'scipy:gamma(3, scale=2)', or exact draws: {_SOURCE}"
# Every command takes these, but some have no solves to share out.
_SOLVING = ("jobs", "scheduler")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"wassdiag {wassdiag.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """MCMC diagnostics from the squared Wasserstein distance (W2²).

    Start with: wassdiag check RUN
    """


@app.command(epilog="Example: wassdiag check output_*.csv --plot check.png")
def check(
    runs: Annotated[
        list[str], o.argument("RUN", f"Each run, or the files of its chains: {_SOURCE}")
    ],
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    exclude_chain: o.ExcludeChain = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    burn_in: o.BurnIn = "0",
    min_ess: Annotated[
        float, o.option("--min-ess", "N", o.GATES, "The bulk and tail ESS that a pass needs.")
    ] = 400,
    tolerance_each: Annotated[
        str,
        o.option(
            "--tolerance-each",
            "X",
            o.GATES,
            "For a fit, the W2² by which a parameter may be off, or a share of its variance.",
        ),
    ] = "10%",
    log_weights: Annotated[
        str | None,
        o.option(
            "--log-weights", "COLUMN", o.DRAWS, "For a fit, the column that holds log p − log q."
        ),
    ] = None,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    ci_prob: o.CiProb = 0.95,
    jobs: o.Jobs = None,
    scheduler: o.IdleScheduler = None,
) -> None:
    """Can these draws be trusted? If not, why, and what should be done?"""
    options = dict(locals())
    run(
        lambda **keywords: wassdiag.check(*runs, **keywords),
        runs,
        options,
        unused=["runs", "scheduler"],
        has_verdict=True,
    )


@app.command(
    epilog="Example: wassdiag bias nuts.nc advi.nc --rank-normalize --tolerance-any 10%",
    context_settings={"allow_extra_args": True},
)
def bias(
    context: typer.Context,
    reference: Annotated[str, o.argument("REFERENCE", _REFERENCE)],
    approximation: Annotated[str, o.argument("APPROXIMATION", "The draws to judge, likewise.")],
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    standardize: o.Standardize = False,
    rank_normalize: o.RankNormalize = False,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    ref_axes: o.RefAxes = None,
    burn_in: o.BurnIn = "0",
    ref_burn_in: o.RefBurnIn = None,
    thin: o.Thin = "auto",
    ref_thin: o.RefThin = None,
    max_samples: o.MaxSamples = 5000,
    weights: o.Weights = None,
    log_weights: o.LogWeights = None,
    coupled: Annotated[
        bool, o.option("--coupled", None, o.DRAWS, "The runs share random numbers, draw by draw.")
    ] = False,
    ci_prob: o.CiProb = 0.95,
    variance: o.Variance = "potentials",
    tolerance: o.Tolerance = None,
    judge: o.Judge = "bounds",
    tolerance_each: o.ToleranceEach = None,
    tolerance_any: o.ToleranceAny = None,
    expect_same: Annotated[
        bool, o.option("--expect-same", None, o.GATES, "Fail on evidence of any difference.")
    ] = False,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """How far is an approximation from the reference, and in what?"""
    options = dict(locals())

    def diagnose(**keywords: Any) -> "Result":
        require_two([reference, approximation, *context.args])
        return wassdiag.bias(**keywords)

    run(
        diagnose,
        [reference, approximation],
        options,
        unused=["context"],
        has_verdict=has_gate(options),
    )


@app.command(
    epilog="Example: wassdiag verify 'scipy:gamma(3)' -- ./sampler --draws {draws} --seed {seed}"
)
def verify(
    reference: Annotated[str, o.argument("REFERENCE", _REFERENCE)],
    sampler: Annotated[
        list[str],
        o.argument(
            "-- COMMAND...",
            "The sampler, which prints its draws. {draws} and {seed} in its words are filled in.",
        ),
    ],
    draws: Annotated[int, o.option("--draws", "N", o.STAGES, "The first value of {draws}.")] = 1000,
    max_draws: Annotated[
        int, o.option("--max-draws", "N", o.STAGES, "Its largest value.")
    ] = 256_000,
    seed: Annotated[int, o.option("--seed", "N", o.STAGES, "The first value of {seed}.")] = 1,
    detect: Annotated[
        float,
        o.option(
            "--detect", "X", o.STAGES, "The error in a mean or sd, in sds, that a pass rules out."
        ),
    ] = 0.1,
    timeout: Annotated[
        float | None, o.option("--timeout", "S", o.STAGES, "The most seconds for each run.")
    ] = None,
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    ref_axes: o.RefAxes = None,
    burn_in: o.BurnIn = "0",
    ref_burn_in: Annotated[
        str, o.option("--ref-burn-in", "N", o.DRAWS, "Draws to drop from a stored reference.")
    ] = "0",
    weights: o.Weights = None,
    log_weights: o.LogWeights = None,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    ci_prob: o.IdleProbability = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Is a sampler exact? Run it, and test its draws, with no flaky failures."""
    options = dict(locals())
    run(
        lambda **keywords: wassdiag.verify(**keywords),
        [reference],
        options,
        unused=["ci_prob"],
        has_verdict=True,
        progress=progress_of_stages,
    )


@app.command(epilog="Example: wassdiag converge 'output-*.csv' --plot trace.png")
def converge(
    chains: Annotated[list[str], o.argument("CHAINS", f"The files of one run: {_SOURCE}")],
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    standardize: o.Standardize = False,
    rank_normalize: o.RankNormalize = False,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    exclude_chain: o.ExcludeChain = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    ref_axes: o.RefAxes = None,
    burn_in: Annotated[
        str,
        o.option("--burn-in", "N", o.DRAWS, "Leave out the first draws, warm-up included."),
    ] = "0",
    every: o.Every = "auto",
    window: o.Window = "auto",
    stationary: o.Stationary = None,
    reference: Annotated[
        str | None,
        o.option(
            "--reference",
            "SOURCE",
            o.DRAWS,
            "Draws from the target, in place of the last iteration.",
        ),
    ] = None,
    max_samples: o.MaxPoints = 5000,
    method: o.Method = "auto",
    ci_prob: o.CiProb = 0.95,
    tolerance: o.Tolerance = None,
    judge: o.Judge = "bounds",
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """How fast do a run's chains forget their start?"""
    options = dict(locals())
    run(
        lambda **keywords: wassdiag.converge(**keywords),
        [*chains, reference],
        options,
        has_verdict=has_gate(options),
    )


@app.command(epilog="Example: wassdiag compare nuts.nc advi.nc pathfinder.csv laplace.csv")
def compare(
    reference: Annotated[str, o.argument("REFERENCE", _REFERENCE)],
    approximations: Annotated[
        list[str], o.argument("APPROXIMATION", "The runs to rank, likewise.")
    ],
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    standardize: o.Standardize = False,
    rank_normalize: o.RankNormalize = False,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    ref_axes: o.RefAxes = None,
    burn_in: o.BurnIn = "0",
    ref_burn_in: o.RefBurnIn = None,
    thin: o.Thin = "auto",
    ref_thin: o.RefThin = None,
    max_samples: o.MaxSamples = 5000,
    weights: o.Weights = None,
    log_weights: o.LogWeights = None,
    ci_prob: o.CiProb = 0.95,
    variance: o.Variance = "potentials",
    tolerance: o.Tolerance = None,
    judge: o.Judge = "bounds",
    tolerance_each: o.ToleranceEach = None,
    tolerance_any: o.ToleranceAny = None,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Which of several approximations is closest to the reference?"""
    options = dict(locals())
    sources = [reference, *approximations]
    run(
        lambda **keywords: wassdiag.compare(*sources, **keywords),
        sources,
        options,
        unused=["reference", "approximations"],
        has_verdict=has_gate(options),
    )


@app.command(epilog="Example: wassdiag race exact.nc nuts.nc mclmc.npz --cost auto,2")
def race(
    reference: Annotated[str, o.argument("REFERENCE", _REFERENCE)],
    runs: Annotated[list[str], o.argument("RUN", "Each sampler's chains, likewise.")],
    by: Annotated[
        str,
        o.option(
            "--by",
            "accuracy|mixing",
            o.RACE,
            "The error of a chain's draws so far, or of the chains' law at each iteration.",
        ),
    ] = "accuracy",
    tolerance: Annotated[
        str, o.option("--tolerance", "X", o.RACE, "The error to come within: a share, or a W2².")
    ] = "1%",
    tolerance_each: Annotated[
        str | None,
        o.option(
            "--tolerance-each", "X", o.RACE, "The same for the worst parameter, not the average."
        ),
    ] = None,
    cost: Annotated[
        str,
        o.option(
            "--cost",
            "COST",
            o.RACE,
            "auto, 2*auto, draws, a statistic or a number for each draw; or one for each run.",
        ),
    ] = "auto",
    var: o.Var = None,
    exclude: o.Exclude = None,
    relabel: o.Relabel = None,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    ref_axes: o.RefAxes = None,
    burn_in: Annotated[
        str,
        o.option(
            "--burn-in",
            "N",
            o.DRAWS,
            "Draws, or a share, that are paid for but not used; or one for each run, as in 2000,0.",
        ),
    ] = "0",
    ref_burn_in: Annotated[
        str, o.option("--ref-burn-in", "N", o.DRAWS, "Draws to drop from the reference.")
    ] = "0",
    log: o.Log = None,
    standardize: o.Standardize = False,
    rank_normalize: o.RankNormalize = False,
    every: o.Every = "auto",
    window: o.Window = "auto",
    stationary: o.Stationary = None,
    max_samples: o.MaxPoints = 5000,
    method: o.Method = "auto",
    ci_prob: o.CiProb = 0.95,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Which sampler is accurate soonest?"""
    options = dict(locals())
    sources = [reference, *runs]
    run(
        lambda **keywords: wassdiag.race(*sources, **keywords),
        sources,
        options,
        unused=["reference", "runs"],
    )


@app.command(epilog="Example: wassdiag coupling ahead.npy behind.npy --lag 50")
def coupling(
    first: Annotated[str, o.argument("FIRST", f"The chains that run ahead: {_SOURCE}")],
    second: Annotated[str, o.argument("SECOND", "Their partners, in the same order.")],
    lag: Annotated[
        int, o.option("--lag", "L", o.DRAWS, "Draw t + L of FIRST is paired with draw t of SECOND.")
    ],
    aligned: Annotated[
        bool, o.option("--aligned", None, o.DRAWS, "FIRST was saved without its first L draws.")
    ] = False,
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    standardize: o.Standardize = False,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    p: Annotated[float, o.option("--p", "P", o.BOUNDS, "The order of the distance, from 1.")] = 2,
    ci_prob: o.CiProb = 0.95,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    jobs: o.IdleJobs = None,
    scheduler: o.IdleScheduler = None,
) -> None:
    """Bound convergence from pairs of chains that are coupled at a lag."""
    options = dict(locals())
    run(lambda **keywords: wassdiag.coupling(**keywords), [first, second], options, unused=_SOLVING)


@app.command(epilog="Example: wassdiag inspect nuts.nc --var 'beta*'")
def inspect(
    sources: Annotated[list[str], o.argument("SOURCE", f"Each is one run: {_SOURCE}")],
    var: o.Var = None,
    exclude: o.Exclude = None,
    log: o.Log = None,
    relabel: o.Relabel = None,
    standardize: o.Standardize = False,
    group: o.Group = None,
    index_from: o.IndexFrom = None,
    convention: o.Convention = None,
    exclude_chain: o.ExcludeChain = None,
    interleaved: o.Interleaved = None,
    superchains: o.Superchains = None,
    repeats: o.Repeats = None,
    axes: o.Axes = None,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    ci_prob: o.IdleProbability = None,
    jobs: o.IdleJobs = None,
    scheduler: o.IdleScheduler = None,
) -> None:
    """Show what is read from a source: format, chains, variables, ESS and R-hat."""
    options = dict(locals())

    def diagnose(**keywords: Any) -> "list[Result]":
        from wassdiag.diagnostics.inspect import inspect

        return [inspect(source, **keywords) for source in sources]

    run(diagnose, sources, options, unused=["sources", "ci_prob", "scheduler"])


@app.command(epilog="Example: wassdiag demo --plot demo.png")
def demo(
    directory: Annotated[
        Path | None, o.argument("DIRECTORY", "Also save the simulated draws here.")
    ] = None,
    ci_prob: o.CiProb = 0.95,
    format: o.ReportFormat = o.Format.table,
    output: o.Output = None,
    plot: o.Plot = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run bias and converge on simulated draws, beside the true answers."""
    options = dict(locals())

    def diagnose(**keywords: Any) -> "Result":
        from wassdiag.diagnostics import demo
        from wassdiag.reports.writing.samples import save_samples

        if directory:
            save_samples(directory, demo.simulate())
        return demo.demo(**keywords)

    run(diagnose, [], options, unused=["directory"])
