"""What an experiment returns, and the pieces of its figure."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

# Okabe and Ito's colours.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]
DISTANCE = "squared Wasserstein distance"


class Finding(NamedTuple):
    """The paper's claim, the rule that judges it, what was measured, and whether the rule holds."""

    claim: str
    rule: str
    measured: str
    agrees: bool


class Outcome(NamedTuple):
    table: pd.DataFrame
    findings: list[Finding]
    figure: Figure


def panels(titles, xlabel, ylabel):
    figure = Figure(figsize=(1.6 + 3.4 * len(titles), 3.6), layout="constrained")
    row = figure.subplots(1, len(titles), squeeze=False)[0]
    for axes, title in zip(row, titles, strict=True):
        axes.set(title=title, xlabel=xlabel)
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
    row[0].set_ylabel(ylabel)
    return figure, row


def band(axes, at, estimates, label):
    """A line through estimates, with their intervals shaded."""
    (line,) = axes.plot(at, [estimate.value for estimate in estimates], label=label)
    low, high = np.array([estimate.ci for estimate in estimates]).T
    axes.fill_between(at, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def lines(axes, table, x, columns, exact=None):
    for column, marker in zip(columns, "os^Dv", strict=False):
        axes.plot(table[x], table[column], marker=marker, markersize=4, label=column)
    if exact:
        axes.plot(table[x], table[exact], "k:", label=exact)


def against_exact(table):
    """This project's estimate, for a table with the columns `estimate`, its error, and `exact`."""
    ratios, slack = table.estimate / table.exact, 2 * table["se of estimate"] / table.exact
    return Finding(
        "Not in the paper: our estimate",
        "its mean is within 20% and two errors of the exact value",
        f"{span(ratios, '.2f')} times it",
        ((ratios - 1).abs() <= 0.2 + slack).all(),
    )


def span(values, style=".2g"):
    """The range of some numbers, for a sentence."""
    low, high = format(np.min(values), style), format(np.max(values), style)
    return low if low == high else f"{low} to {high}"


def listed(estimates, style=".2g"):
    """Numbers with their intervals."""
    return ", ".join(
        f"{one.value:{style}} ({one.ci[0]:{style}} to {one.ci[1]:{style}})" for one in estimates
    )
