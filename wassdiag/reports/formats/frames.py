"""A result's long table as a data frame, at full precision."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from wassdiag.estimate import Estimate
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult, Marginal
from wassdiag.results.check import CheckResult, VariableSummary
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.results.inspection import Inspection
from wassdiag.results.race import RaceResult
from wassdiag.results.verify import VerifyResult

_OF_VARIABLE = (
    "variable",
    "distance",
    "mean_shift",
    "sd_ratio",
    "differs",
    "V",
    "L_max",
    "variance",
    "unit_free",
)
_OF_POINT = ("iteration", "distance", "U", "L", "plugin")


def as_frame(result: Result) -> pd.DataFrame:
    return pd.DataFrame(list(_rows(result)))


def _rows(result: Result) -> Iterable[dict[str, Any]]:
    match result:
        case BiasResult():
            return (
                _flat({k: getattr(one, k) for k in _OF_VARIABLE}) | _quantiles(one)
                for one in result.marginals
            )
        case CompareResult():
            return (
                {"rank": rank, "source": fit.approximation.source, **row}
                for rank, fit in enumerate(result.ranking, 1)
                for row in _rows(fit)
            )
        case CheckResult():
            has_fits = any(run.kind == "fit" for run in result.runs)
            return (
                {"source": run.source} | _summary(one, has_fits)
                for run in result.runs
                for one in run.summary
            )
        case ConvergeResult():
            names = _OF_POINT + (("V", "L_max") if result.method == "split" else ())
            return (_flat({k: getattr(point, k) for k in names}) for point in result.trace)
        case CouplingResult():
            return (_flat({"iteration": t, "bound": one}) for t, one in enumerate(result.trace))
        case RaceResult():
            names = ("draws", "cost", "error") + (("U", "L") if result.by == "mixing" else ())
            return (
                {"rank": run.rank, "source": run.source}
                | _flat({k: getattr(point, k) for k in names})
                for run in result.runs
                for point in run.curve
            )
        case VerifyResult():
            return _rows(result.bias)
        case Inspection():
            return map(vars, result.summary)
    raise TypeError(f"no table for {type(result).__name__}")


def _summary(one: VariableSummary, has_fits: bool) -> dict[str, Any]:
    quantiles = dict(zip(("q5", "q50", "q95"), one.quantiles, strict=True))
    figures = {name: getattr(one, name) for name in ("mcse", "r_hat", "ess_bulk", "ess_tail")}
    figures = {name: np.nan if value is None else value for name, value in figures.items()}
    if has_fits:
        figures |= _flat({"mean_shift": one.mean_shift, "sd_ratio": one.sd_ratio})
    return {"variable": one.variable, "mean": one.mean, "sd": one.sd, **quantiles, **figures}


def _quantiles(one: Marginal) -> dict[str, float]:
    return {
        f"{run}_{percent}": value
        for run, values in vars(one.quantiles).items()
        for percent, value in zip((5, 50, 95), values, strict=True)
    }


def _flat(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields as one row of a data frame.

    An estimate takes four columns, which are NaN where it or its error is missing.
    """
    row: dict[str, Any] = {}
    for name, field in fields.items():
        if field is None or isinstance(field, Estimate):
            numbers = (field.value, field.se, *field.ci) if field else (None,) * 4
            suffixes = ("", "_se", "_low", "_high")
            row |= {
                name + s: np.nan if n is None else n for s, n in zip(suffixes, numbers, strict=True)
            }
        else:
            row[name] = ", ".join(field) if isinstance(field, tuple) else field
    return row
