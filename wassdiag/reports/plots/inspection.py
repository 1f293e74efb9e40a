"""The variables that mix worst."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from wassdiag.reports.plots import style
from wassdiag.reports.plots.style import Panel
from wassdiag.results.inspection import Inspection

_SHOWN = 15
# The usual limits, from Vehtari et al. (2021).
_LEAST_ESS, _HIGHEST_R_HAT = 400, 1.01


def inspection_panels(result: Inspection) -> list[Panel]:
    sizes = sorted((one.ess, one.variable) for one in result.summary if one.ess is not None)
    r_hats = [(one.r_hat, one.variable) for one in result.summary if one.r_hat is not None]
    r_hats.sort(reverse=True)
    low = sum(size < _LEAST_ESS for size, _ in sizes)
    high = sum(r_hat > _HIGHEST_R_HAT for r_hat, _ in r_hats)
    height = 1.3 + 0.18 * min(len(sizes), _SHOWN)
    title = f"The ESS is under {_LEAST_ESS} for {low:,} of {len(sizes):,}"
    panels = [Panel(title, partial(_dots, sizes, "effective sample size", _LEAST_ESS), 1, height)]
    if r_hats:
        title = f"R-hat is over {_HIGHEST_R_HAT} for {high:,} of {len(r_hats):,}"
        panels.append(Panel(title, partial(_dots, r_hats, "R-hat", _HIGHEST_R_HAT), 1, height))
    return panels


def _dots(
    worst: Sequence[tuple[float, str]], label: str, limit: float, axes: Axes, columns: int
) -> None:
    worst = worst[:_SHOWN]
    axes.plot([value for value, _ in worst], range(len(worst)), "o", color=style.BLUE, markersize=4)
    style.name_rows(axes, [name for _, name in worst], room=1)
    axes.axvline(limit, color=style.GREY, linestyle="--", linewidth=0.8)
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel(label)
