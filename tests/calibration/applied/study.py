"""Do the causes and remedies hold on applied models? python -m tests.calibration.applied.study

Each model is fitted at its library's defaults, and checked. If it does not pass, it is fitted again
as the words of its first remedy say, and checked again. The fits are kept in a directory, and are
made again only if they are missing there.
"""

import argparse
import importlib
import pkgutil
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import wassdiag
from tests import markdown
from tests.calibration.applied.fitting import as_json
from wassdiag.measures.labels import arrays_among
from wassdiag.parameters import parameter_of

# Each remedy's first words, and the kinds of fault for which it is the right one.
REMEDIES = {
    "non-centre": (r"Use the non-centred form", {"funnel"}),
    "centre": (r"Use the centred form", {"reverse funnel"}),
    "rescale": (r"Centre and scale the predictors", {"units"}),
    "ridge": (r"If they are coefficients", {"ridge", "units"}),
    "relabel": (r"Give --relabel (\S+)", {"labels"}),
    "order": (r"Constrain ", {"labels"}),
    "sign": (r"Fix the sign", {"signs"}),
    "bound": (r"Check that every bound", {"bound"}),
    "start": (r"Start every chain near the draws of chain (\d+)", {"modes"}),
    "temper": (r"use a sampler that moves between", {"modes"}),
    "target": (r"Raise (?:adapt_delta|target_accept)\w* (?:from \S+ )?to (0\.\d+)", {"curvature"}),
    "dense": (r"Use a dense mass", {"slow", "ridge", "units"}),
    "depth": (r"Raise max_tree_?depth to (?:the usual )?(\d+)", {"slow"}),
    "warm up": (r"Warm up for longer", {"slow"}),
    "longer": (r"About ([\d,]+) draws in each chain", {"slow", "curvature"}),
    "other": (
        r"See where those|Check the sampler|Check that a sampler|a prior that rules out",
        set(),
    ),
}
SECONDS = 600


class Step(NamedTuple):
    """A fit's verdict, and its first remedy with any figure that is in it."""

    run: object
    path: Path
    remedy: str | None = None
    figure: str | None = None
    # Whether the reason asks for the sampler's statistics before it gives that remedy.
    saves_first: bool = False

    @property
    def named(self):
        return {parameter_of(name) for name in (self.run.variable, *self.run.related) if name}


def source_in(path):
    return path / "fit.nc" if (path / "fit.nc").exists() else path


def checked(path, **options):
    run = wassdiag.check(source_in(path), jobs=1, **options).runs[0]
    if run.verdict == "pass":
        return Step(run, path)
    found = [(re.search(words, run.reason), name) for name, (words, _) in REMEDIES.items()]
    match, name = min(
        (one for one in found if one[0]), key=lambda one: one[0].start(), default=(None, "other")
    )
    saves_first = bool(match and "Save the " in run.reason[: match.start()])
    return Step(run, path, name, match[1] if match and match.groups() else None, saves_first)


def fault_behind(step, faults):
    """Return the model's fault that a diagnosis names rightly, or None."""
    kinds = REMEDIES[step.remedy][1]
    for fault in (one for one in faults if one.kind in kinds):
        own = {*fault.parameters}
        if "funnel" in fault.kind:
            is_right = (
                parameter_of(step.run.variable) in fault.scales and step.run.related[0] in own
            )
        else:
            is_right = fault.kind in ("modes", "bound", "curvature", "slow") or step.named & own
        if is_right:
            return fault
    return None


def offered_funnel(step, faults):
    """Return whether a run is told to go on, and is also offered the rewrite of a true funnel."""
    funnels = (one for one in faults if "funnel" in one.kind and "mild funnel" in step.run.reason)
    return any(step.named & {*one.scales} and step.named & {*one.parameters} for one in funnels)


def is_right(step, faults):
    """A model that has no fault of its own can only be slow, or diverge now and then."""
    is_plain = not faults and step.remedy in ("longer", "target", "warm up")
    return bool(is_plain or fault_behind(step, faults) or offered_funnel(step, faults))


def names_what_is_not_there(step, faults):
    kinds, reason = {one.kind for one in faults}, step.run.reason
    is_no_ridge = step.run.cause == "unidentified" and not kinds & {"ridge", "units"}
    return is_no_ridge or ("funnel" in reason and not kinds & {"funnel", "reverse funnel"})


class Model:
    def __init__(self, name, options):
        self.name, self.options = name, options
        module = importlib.import_module(f"tests.calibration.applied.{name}")
        self.library, self.faults = module.LIBRARY, module.FAULTS

    def fit(self, *arguments):
        """Return the check of a fit with these arguments, or None if it cannot be made in time."""
        seed = self.options.seed
        label = "first" if not arguments else "_".join(Path(one).name for one in arguments)
        path = self.options.directory / self.name / (label.strip("-") + f"-{seed}" * (seed != 1))
        failure = path.with_name(f"{path.name}.failed")
        if not any(path.glob("*")) and not failure.exists():
            command = [*shlex.split(self.options.fitter), self.name, path, "--seed", str(seed)]
            try:
                subprocess.run(
                    [*command, *arguments], check=True, capture_output=True, timeout=SECONDS
                )
            except subprocess.SubprocessError as error:
                failure.parent.mkdir(parents=True, exist_ok=True)
                failure.write_text(str(error.stderr))
        return None if failure.exists() else checked(path)

    def first(self):
        """Return the first diagnosis. If it only asks for the statistics, they are saved."""
        step = self.fit()
        if step and step.saves_first:
            return self.fit("--statistics"), ["--statistics"]
        return step, []

    def follow(self, step, saved):
        """Return the check that follows a remedy, or None if the model has no such rewrite."""
        fault = fault_behind(step, self.faults)
        if step.remedy == "relabel":
            return checked(step.path, relabel=step.figure)
        if step.remedy in ("non-centre", "centre"):
            also = [
                one.name
                for one in self.faults
                if "funnel" in one.kind
                if step.named & {*one.scales} and step.named & {*one.parameters}
            ]
            return fault and self.fit("--mended", *also, *saved)
        if step.remedy in ("rescale", "ridge", "order", "sign", "bound"):
            return fault and self.fit("--mended", fault.name, *saved)
        arguments = {
            "target": lambda: ["--target", step.figure],
            "dense": lambda: ["--dense"],
            "depth": lambda: ["--depth", step.figure],
            "warm up": lambda: ["--warmup", "2000"],
            "longer": lambda: ["--draws", step.figure.replace(",", "")],
            "start": lambda: ["--start", str(last_draw(step.path, int(step.figure)))],
        }.get(step.remedy)
        return arguments and self.fit(*arguments(), *saved)

    def row(self):
        step, saved = self.first()
        row = {"model": self.name.partition(".")[2], "library": self.library}
        row["faults"] = ", ".join(dict.fromkeys(one.kind for one in self.faults)) or "none"
        if not step or not step.remedy:
            return row | {"cause": "pass" if step else "no fit"}
        after = self.follow(step, saved)
        # The fault that was mended no longer counts, and nor does the same remedy in a larger dose.
        is_new = after and (after.remedy != step.remedy or "centre" in step.remedy)
        left = [one for one in self.faults if one != fault_behind(step, self.faults)]
        return row | {
            "cause": step.run.cause,
            "named": ", ".join(filter(None, (step.run.variable, *step.run.related))),
            "remedy": "save, " * bool(saved) + step.remedy,
            "then": "-"
            if not after
            else f"{after.run.cause}: {after.remedy}"
            if after.remedy
            else "pass",
            "right": is_right(step, self.faults),
            "works": bool(after and (not after.remedy or (is_new and is_right(after, left)))),
            "invented": any(
                names_what_is_not_there(one, self.faults) for one in (step, after) if one
            ),
        }


def last_draw(path, chain):
    """Write a chain's last draw as the JSON of a start, and return its path."""
    recording = wassdiag.read(source_in(path))._recording
    last = np.array(
        [recording.values_of(k, chain - 1)[-1] for k in range(len(recording.variables))]
    )
    values = {one.name: last[k] for k, one in enumerate(recording.variables) if not one.index}
    values |= {name: last[array] for name, array in arrays_among(recording.variables).items()}
    return as_json(values, path.with_name(f"{path.name}-chain-{chain}.json"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", help="a folder of models, such as held_out")
    parser.add_argument("directory", type=Path)
    parser.add_argument(
        "--fitter",
        default=f"{sys.executable} -m tests.calibration.applied.fitting",
        help="the command for a fit, if the libraries are in another environment",
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    found = pkgutil.iter_modules([str(Path(__file__).parent / options.models)])
    models = [Model(f"{options.models}.{one.name}", options) for one in found]
    with ThreadPoolExecutor(options.jobs) as pool:
        rows = list(pool.map(Model.row, models))
    columns = max(rows, key=len)
    print(markdown.table([{name: str(row.get(name, "")) for name in columns} for row in rows]))
    faulty = [row for row in rows if "remedy" in row]
    print(f"\nOf {len(rows)} models, {len(faulty)} did not pass. Of those:")
    for name, words in {
        "right": "the cause and its parameters are right",
        "works": "the first remedy gives a pass, or brings another true cause to light",
        "invented": "a funnel or a ridge is named that is not there",
    }.items():
        print(f"- {words}: {sum(row[name] for row in faulty)}")


if __name__ == "__main__":
    main()
