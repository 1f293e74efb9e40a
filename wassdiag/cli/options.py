"""Options that several commands share, grouped as `--help` shows them."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

VARIABLES, DRAWS, BOUNDS, GATES, OUTPUT, WORK = (
    "Variables",
    "Draws",
    "Bounds",
    "Gates",
    "Output",
    "Computing",
)
RACE, STAGES = "Race", "Stages"


def option(flag: str, metavar: str | None, panel: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar or " ", help=text, rich_help_panel=panel)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    html = "html"
    junit = "junit"


Var = Annotated[
    list[str] | None,
    option(
        "--var",
        "NAME",
        VARIABLES,
        "Use only these: a name, an element or a glob. Repeat it or use commas.",
    ),
]
Exclude = Annotated[list[str] | None, option("--exclude", "NAME", VARIABLES, "Leave these out.")]
ExcludeChain = Annotated[
    list[str] | None,
    option(
        "--exclude-chain", "N", DRAWS, "Leave these chains out, by their numbers in the reports."
    ),
]
Log = Annotated[
    list[str] | None,
    option("--log", "NAME", VARIABLES, "Take the logarithm of these positive variables."),
]
Relabel = Annotated[
    list[str] | None,
    option(
        "--relabel",
        "KEY,OTHER",
        VARIABLES,
        "Order a mixture's components by the array KEY in each draw; the other arrays follow.",
    ),
]
Standardize = Annotated[
    bool,
    option(
        "--standardize",
        None,
        VARIABLES,
        "Measure each variable in standard deviations of the target.",
    ),
]
RankNormalize = Annotated[
    bool,
    option(
        "--rank-normalize",
        None,
        VARIABLES,
        "Measure each variable in normal scores of the target, free of units and heavy tails.",
    ),
]
Group = Annotated[
    str | None,
    option("--group", "NAME", VARIABLES, "The ArviZ group to read, if not the posterior."),
]
Axes = Annotated[
    str | None,
    option(
        "--axes",
        "AXES",
        DRAWS,
        "The leading axes of unlabelled arrays: chain,draw draw,chain or draw.",
    ),
]
Convention = Annotated[
    str | None,
    option(
        "--convention", "NAME|plain", DRAWS, "Read as this sampler's output, or with no guesses."
    ),
]
Interleaved = Annotated[
    int | None, option("--interleaved", "N", DRAWS, "The rows cycle through N chains.")
]
Superchains = Annotated[
    int | None,
    option("--superchains", "K", DRAWS, "The chains are K equal groups, each with one start."),
]
Repeats = Annotated[
    str | None, option("--repeats", "COLUMN", DRAWS, "Counts of how often each row was drawn.")
]
RefAxes = Annotated[
    str | None, option("--ref-axes", "AXES", DRAWS, "Other axes for the reference.")
]
IndexFrom = Annotated[
    int | None,
    option("--index-from", "0|1", VARIABLES, "The number of an array's first element; default 1."),
]
BurnIn = Annotated[
    str,
    option(
        "--burn-in", "N", DRAWS, "Draws, or a share like 50%, to drop after any marked warm-up."
    ),
]
RefBurnIn = Annotated[
    str | None, option("--ref-burn-in", "N", DRAWS, "Another burn-in for the reference.")
]
Thin = Annotated[
    str,
    option(
        "--thin", "N|auto", DRAWS, "Keep every Nth draw; auto evens out the runs' effective sizes."
    ),
]
RefThin = Annotated[
    str | None, option("--ref-thin", "N|auto", DRAWS, "Another thinning for the reference.")
]
MaxSamples = Annotated[
    int, option("--max-samples", "N", DRAWS, "The most draws in each half of a run.")
]
Every = Annotated[str, option("--every", "N|auto", DRAWS, "Evaluate every Nth iteration.")]
Window = Annotated[
    str,
    option("--window", "N|auto", DRAWS, "Pool N draws of each chain, if chains are few."),
]
Stationary = Annotated[
    str | None,
    option(
        "--stationary",
        "FIRST:LAST",
        DRAWS,
        "Iterations, from 0, that count as converged; by default found from the trace.",
    ),
]
MaxPoints = Annotated[
    int, option("--max-samples", "N", DRAWS, "The most points in a solve for the bounds.")
]
Method = Annotated[
    str,
    option(
        "--method",
        "METHOD",
        BOUNDS,
        "time-averaged for widely spread starts, split for any, or auto.",
    ),
]
Weights = Annotated[str | None, option("--weights", "COLUMN", DRAWS, "Importance weights.")]
LogWeights = Annotated[
    str | None,
    option("--log-weights", "COLUMN", DRAWS, "Their logarithms. Known samplers need neither."),
]
CiProb = Annotated[float, option("--ci-prob", "P", BOUNDS, "The probability of each interval.")]
Variance = Annotated[
    str, option("--variance", "METHOD", BOUNDS, "potentials, or jackknife for independent draws.")
]
Tolerance = Annotated[
    str | None,
    option(
        "--tolerance",
        "X",
        GATES,
        "Pass only if W2² is shown to be within X, or a share of the scale like 5%.",
    ),
]
Judge = Annotated[
    str, option("--judge", "bounds|estimate", GATES, "What --tolerance is held against.")
]
ToleranceEach = Annotated[
    str | None,
    option(
        "--tolerance-each",
        "X",
        GATES,
        "Pass only if each variable's own W2² is within X, or a share of its variance like 10%.",
    ),
]
ToleranceAny = Annotated[
    str | None,
    option(
        "--tolerance-any",
        "X",
        GATES,
        "Pass only if no variable, and no linear combination, is off by more than this share of "
        "its own variance, like 10%.",
    ),
]
ReportFormat = Annotated[
    Format,
    option("--format", "FORMAT", OUTPUT, "table, json, csv, markdown, html or junit."),
]
Output = Annotated[Path | None, option("--output", "FILE", OUTPUT, "Write the report to a file.")]
Plot = Annotated[Path | None, option("--plot", "FILE", OUTPUT, "Also draw a .png, .svg or .pdf.")]
Jobs = Annotated[int | None, option("--jobs", "N", WORK, "Threads; by default, all usable cores.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", WORK, "Solve on this Dask cluster.")
]
# Accepted where they change nothing, so that a script can pass one set of options to any command.
IdleJobs = Annotated[int | None, typer.Option("--jobs", hidden=True)]
IdleScheduler = Annotated[str | None, typer.Option("--scheduler", hidden=True)]
IdleProbability = Annotated[float | None, typer.Option("--ci-prob", hidden=True)]
