"""The commands. Their parameters go by name to the Python functions, which load on first use."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import wassdiag
from wassdiag import options as of
from wassdiag.cli.options import argument, taking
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
@taking(of.CHECK)
def check(
    runs: Annotated[list[str], argument("RUN", f"Each run, or the files of its chains: {_SOURCE}")],
    **options: Any,
) -> None:
    """Can these draws be trusted? If not, why, and what should be done?"""
    run(lambda **keywords: wassdiag.check(*runs, **keywords), runs, options, has_verdict=True)


@app.command(
    epilog="Example: wassdiag bias nuts.nc advi.nc --rank-normalize --tolerance-any 10%",
    context_settings={"allow_extra_args": True},
)
@taking(of.BIAS)
def bias(
    context: typer.Context,
    reference: Annotated[str, argument("REFERENCE", _REFERENCE)],
    approximation: Annotated[str, argument("APPROXIMATION", "The draws to judge, likewise.")],
    **options: Any,
) -> None:
    """How far is an approximation from the reference, and in what?"""
    sources = [reference, approximation]

    def diagnose(**keywords: Any) -> "Result":
        require_two([*sources, *context.args])
        return wassdiag.bias(*sources, **keywords)

    run(diagnose, sources, options, has_verdict=has_gate(options))


@app.command(
    epilog="Example: wassdiag verify 'scipy:gamma(3)' -- ./sampler --draws {draws} --seed {seed}"
)
@taking(of.VERIFY)
def verify(
    reference: Annotated[str, argument("REFERENCE", _REFERENCE)],
    sampler: Annotated[
        list[str],
        argument(
            "-- COMMAND...",
            "The sampler, which prints its draws. {draws} and {seed} in its words are filled in.",
        ),
    ],
    **options: Any,
) -> None:
    """Is a sampler exact? Run it, and test its draws, with no flaky failures."""
    run(
        lambda **keywords: wassdiag.verify(reference, sampler, **keywords),
        [reference],
        options,
        has_verdict=True,
        progress=progress_of_stages,
    )


@app.command(epilog="Example: wassdiag converge 'output-*.csv' --plot trace.png")
@taking(of.CONVERGE)
def converge(
    chains: Annotated[list[str], argument("CHAINS", f"The files of one run: {_SOURCE}")],
    **options: Any,
) -> None:
    """How fast do a run's chains forget their start?"""
    run(
        lambda **keywords: wassdiag.converge(chains, **keywords),
        [*chains, options["reference"]],
        options,
        has_verdict=has_gate(options),
    )


@app.command(epilog="Example: wassdiag compare nuts.nc advi.nc pathfinder.csv laplace.csv")
@taking(of.COMPARE)
def compare(
    reference: Annotated[str, argument("REFERENCE", _REFERENCE)],
    approximations: Annotated[list[str], argument("APPROXIMATION", "The runs to rank, likewise.")],
    **options: Any,
) -> None:
    """Which of several approximations is closest to the reference?"""
    sources = [reference, *approximations]
    run(
        lambda **keywords: wassdiag.compare(*sources, **keywords),
        sources,
        options,
        has_verdict=has_gate(options),
    )


@app.command(epilog="Example: wassdiag race exact.nc nuts.nc mclmc.npz --cost auto,2")
@taking(of.RACE)
def race(
    reference: Annotated[str, argument("REFERENCE", _REFERENCE)],
    runs: Annotated[list[str], argument("RUN", "Each sampler's chains, likewise.")],
    **options: Any,
) -> None:
    """Which sampler is accurate soonest?"""
    sources = [reference, *runs]
    run(lambda **keywords: wassdiag.race(*sources, **keywords), sources, options)


@app.command(epilog="Example: wassdiag coupling ahead.npy behind.npy --lag 50")
@taking(of.COUPLING)
def coupling(
    first: Annotated[str, argument("FIRST", f"The chains that run ahead: {_SOURCE}")],
    second: Annotated[str, argument("SECOND", "Their partners, in the same order.")],
    **options: Any,
) -> None:
    """Bound convergence from pairs of chains that are coupled at a lag."""
    run(lambda **keywords: wassdiag.coupling(first, second, **keywords), [first, second], options)


@app.command(epilog="Example: wassdiag inspect nuts.nc --var 'beta*'")
@taking(of.INSPECT)
def inspect(
    sources: Annotated[list[str], argument("SOURCE", f"Each is one run: {_SOURCE}")],
    **options: Any,
) -> None:
    """Show what is read from a source: format, chains, variables, ESS and R-hat."""

    def diagnose(**keywords: Any) -> "list[Result]":
        from wassdiag.diagnostics.inspect import inspect

        return [inspect(source, **keywords) for source in sources]

    run(diagnose, sources, options)


@app.command(epilog="Example: wassdiag demo --plot demo.png")
@taking(of.DEMO)
def demo(
    directory: Annotated[
        Path | None, argument("DIRECTORY", "Also save the simulated draws here.")
    ] = None,
    **options: Any,
) -> None:
    """Run bias and converge on simulated draws, beside the true answers."""

    def diagnose(**keywords: Any) -> "Result":
        from wassdiag.diagnostics import demo
        from wassdiag.reports.writing.samples import save_samples

        if directory:
            save_samples(directory, demo.simulate())
        return demo.demo(**keywords)

    run(diagnose, [], options)
