"""What programs can depend on, one line each: python -m tests.interface.surface

At a release, its output replaces released.txt.
"""

import inspect
import json
from collections.abc import Mapping
from pathlib import Path

import typer
from typer.testing import CliRunner

import wassdiag
import wassdiag.testing
from wassdiag.cli.commands import app
from wassdiag.cli.options import Format

EXAMPLES = Path(__file__).parents[2] / "examples"
REFERENCE, MEAN_FIELD, FULL_RANK, CHAINS, AHEAD, BEHIND = (
    str(EXAMPLES / name)
    for name in (
        "reference.nc",
        "mean_field.csv",
        "full_rank.csv",
        "chains.npy",
        "ahead.npy",
        "behind.npy",
    )
)
HEALTHY, DIVERGENT, POOR_FIT = (
    str(EXAMPLES / name)
    for name in ("schools/mcmc.nc", "schools/centred.npz", "doses/mean_field.npz")
)


def keywords():
    for module in (wassdiag, wassdiag.testing):
        for name in module.__all__:
            public, title = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(public):
                yield f"{title} is a {public.__base__.__name__}"
                continue
            for place, one in enumerate(inspect.signature(public).parameters.values(), 1):
                kind = one.kind.description
                kind += f" {place}" if one.kind == one.POSITIONAL_OR_KEYWORD else ""
                yield f"{title}: {one.name}, {kind}"
                if one.default is not one.empty:
                    yield f"{title}: {one.name} = {one.default!r}"


def flags():
    root = typer.main.get_command(app)
    for name, command in {"wassdiag": root, **root.commands}.items():
        for place, one in enumerate(command.params, 1):
            if one.param_type_name == "argument":
                yield f"{name}: argument {place}, {one.name}"
            else:
                yield f"{name}: {one.opts[0]} = {one.default}"
    yield from (f"--format {choice}" for choice in Format)


def _paths(value, path):
    """Every name that leads into a document or a result."""
    yield path
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _paths(item, f"{path}[{key}]")
    elif isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        for item in value:
            yield from _paths(item, f"{path}[]")
    elif type(value).__module__.startswith("wassdiag"):
        for name in dir(value):
            if not name.startswith("_") and not hasattr(tuple, name):
                yield from _paths(getattr(value, name), f"{path}.{name}")


def fields():
    for command in (
        ["check", HEALTHY, DIVERGENT, POOR_FIT],
        ["race", REFERENCE, MEAN_FIELD, FULL_RANK],
        ["bias", MEAN_FIELD, FULL_RANK, "--coupled", "--expect-same", "--max-samples", "100"],
        ["compare", REFERENCE, MEAN_FIELD, FULL_RANK, "--max-samples", "50", "--var", "beta"],
        ["converge", CHAINS, "--method", "split", "--every", "20"],
        ["converge", REFERENCE, "--every", "200", "--stationary", "400:699"],
        ["coupling", AHEAD, BEHIND, "--lag", "10"],
        ["inspect", REFERENCE],
        ["demo"],
    ):
        printed = CliRunner().invoke(app, [*command, "--format", "json"]).stdout
        yield from _paths(json.loads(printed), command[0])


def attributes():
    results = [
        ("check", wassdiag.check(HEALTHY, DIVERGENT, POOR_FIT)),
        ("race", wassdiag.race(REFERENCE, MEAN_FIELD, FULL_RANK)),
        ("bias", wassdiag.bias(MEAN_FIELD, FULL_RANK, coupled=True, max_samples=100)),
        ("compare", wassdiag.compare(REFERENCE, MEAN_FIELD, FULL_RANK, max_samples=50)),
        ("converge", wassdiag.converge(CHAINS, method="split", every=20)),
        ("converge", wassdiag.converge(REFERENCE, every=200, stationary=(400, 699))),
        ("coupling", wassdiag.coupling(AHEAD, BEHIND, lag=10)),
        ("read", wassdiag.read(REFERENCE)),
        ("w2_squared", wassdiag.w2_squared([0, 1], [2, 3])),
    ]
    for name, result in results:
        yield from _paths(result, f"{name}()")


def statuses():
    for meaning, arguments in {
        "done": [MEAN_FIELD],
        "a gate passed": [FULL_RANK, "--tolerance", "50%"],
        "a gate failed": [MEAN_FIELD, "--tolerance", "5%"],
        "bad usage": [],
        "bad input": [str(EXAMPLES / "missing.csv")],
        "a gate is inconclusive": [FULL_RANK, "--tolerance", "0.002"],
    }.items():
        yield f"{meaning}: {CliRunner().invoke(app, ['bias', REFERENCE, *arguments]).exit_code}"
    for meaning, arguments in {
        "no problem found": [HEALTHY],
        "do not use these draws": [DIVERGENT],
        "a source cannot be read": [HEALTHY, str(EXAMPLES / "missing.csv")],
        "run longer": [HEALTHY, "--min-ess", "10000"],
    }.items():
        yield f"check, {meaning}: {CliRunner().invoke(app, ['check', *arguments]).exit_code}"


SECTIONS = {part.__name__: part for part in (keywords, flags, fields, attributes, statuses)}

if __name__ == "__main__":
    for title, lines in SECTIONS.items():
        print("\n".join(f"{title} {line}" for line in sorted(set(lines()))))
