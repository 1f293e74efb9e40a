"""What was read from a source."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from wassdiag.diagnostics.result import Result
from wassdiag.measures.mixing import arviz_statistic
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Kept, Run
from wassdiag.measures.selection import select
from wassdiag.measures.weights import POSTERIOR_WEIGHTS, find_weights
from wassdiag.notices import Notice
from wassdiag.readers import read_as

_VALUES_PER_LOAD = 1 << 24


@dataclass(frozen=True)
class Summary:
    """One variable after warm-up. A statistic that is undefined is None."""

    variable: str
    mean: float | None
    sd: float | None
    ess: float | None
    r_hat: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Inspection(Result):
    command = "inspect"
    source: str
    format: str
    chains: int
    draws: int
    longest_chain: int
    warmup_draws: int
    ignored: tuple[str, ...]
    summary: tuple[Summary, ...]

    def _fields(self) -> dict[str, Any]:
        plain = ("source", "format", "chains", "draws", "longest_chain", "warmup_draws")
        return {
            **{name: getattr(self, name) for name in plain},
            "variables": [one.variable for one in self.summary],
            "ignored": list(self.ignored),
            "summary": [asdict(one) for one in self.summary],
        }


def inspect(
    source: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    log: Names = None,
    standardize: bool = False,
) -> Inspection:
    draws = read_as("the data", source, group)
    (run,), notices = select([draws], var, exclude, log, [POSTERIOR_WEIGHTS])
    if find_weights(draws, None):
        message = f"{draws.source} has weights in {POSTERIOR_WEIGHTS}; this summary ignores them."
        notices.append(Notice("weights-ignored", message))
    kept = [np.arange(draws.warmup_draws, length) for length in draws.lengths]
    total = sum(map(len, kept))
    summary = []
    step = max(_VALUES_PER_LOAD // max(total, 1), 1)
    for start in range(0, len(run.names), step):
        part = slice(start, start + step)
        logged = run.logged[(start <= run.logged) & (run.logged < start + step)] - start
        some = replace(run, names=run.names[part], columns=run.columns[part], logged=logged)
        summary += _summarise(some, kept, standardize) if total else _blank(some)
    return Inspection(
        source=draws.source,
        format=draws.format,
        chains=draws.chains,
        draws=draws.draws,
        longest_chain=max(map(len, kept)),
        warmup_draws=draws.warmup_draws,
        ignored=draws.ignored,
        summary=tuple(summary),
        warnings=tuple(notices),
    )


def _blank(run: Run) -> list[Summary]:
    return [Summary(name, None, None, None, None) for name in run.names]


def _summarise(run: Run, kept: Kept, standardize: bool) -> list[Summary]:
    values = run.gather(kept)
    means = values.mean(axis=0)
    sds = (values - values[0]).std(axis=0, ddof=1) if len(values) > 1 else means * np.nan
    if standardize:
        units = np.where(sds > 0, sds, 1)
        means, sds = means / units, sds / units
    # ESS and R-hat need chains of one length.
    lengths = [len(chain) for chain in kept if len(chain)]
    chains = np.stack(
        [chain[: min(lengths)] for chain in np.split(values, np.cumsum(lengths)[:-1])]
    )
    columns = (means, sds, arviz_statistic("ess", chains), arviz_statistic("rhat", chains))
    return [
        Summary(name, *(float(value) if math.isfinite(value) else None for value in row))
        for name, *row in zip(run.names, *columns, strict=True)
    ]
