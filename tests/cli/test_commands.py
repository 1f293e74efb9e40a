import csv
import io

import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.processes import autoregressive


@pytest.fixture
def files(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    exact, same, wide = rng.normal(size=(3, 4, 100, 2))
    chains = autoregressive(rng, 40, 60, 2, 0.6, (0, 4))
    runs = {"exact": exact, "same": same, "wide": 2 * wide, "chains": chains}
    runs |= {"short": exact[:1, :5], "behind": chains[:, 1:] + 0.5 ** np.arange(59)[:, None]}
    for name, values in runs.items():
        np.save(f"{name}.npy", values)
    wide[2, 6, 1] = np.nan
    np.save("holed.npy", wide)
    (tmp_path / "empty.csv").touch()
    (tmp_path / "image.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    (tmp_path / "cut.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + b"\1" * 50)
    return tmp_path


COMMANDS = [
    "bias exact.npy wide.npy",
    "converge chains.npy",
    "converge chains.npy --method split",
    "compare exact.npy wide.npy same.npy",
    "coupling chains.npy behind.npy --lag 1",
    "inspect exact.npy",
]


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_every_format(command, files, cli):
    table = cli(*command.split(), "--plot", "plot.png")
    assert (table.status, table.err) == (0, "")
    assert max(map(len, table.out.splitlines())) <= 80
    assert len(table.out.splitlines()) < 42
    assert "\x1b" not in table.out
    assert (files / "plot.png").read_bytes().startswith(b"\x89PNG")
    document = cli(*command.split(), "--format", "json").json
    assert (document["schema"], document["command"]) == (1, command.split()[0])
    rows = list(csv.DictReader(io.StringIO(cli(*command.split(), "--format", "csv").out)))
    assert set(numbers_in(document)) <= {cell for row in rows for cell in row.values()}
    assert "| ---" in cli(*command.split(), "--format", "markdown").out


def numbers_in(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from numbers_in(item)
    elif isinstance(value, float):
        yield repr(value)


def test_json_has_the_promised_fields(files, cli):
    bias = cli("bias", "exact.npy", "wide.npy", "--format", "json").json
    assert bias == wassdiag.bias("exact.npy", "wide.npy").to_dict()
    assert {"n", "dimension", "variables", "ci_prob", "scale", "verdict", "warnings"} <= set(bias)
    assert {"source", "chains", "draws", "burn_in", "thin"} <= set(bias["approximation"])
    names = {"plugin", "U", "U_swapped", "V", "L", "L_swapped", "L_max", "tractable"}
    assert set(bias["estimates"]) == names
    assert {"variable", "V", "L_max"} <= set(bias["marginals"][0])
    assert bias["estimates"]["L"]["se"] is None
    assert bias["matched_by"] == "position"
    assert "matched by position" in cli("bias", "exact.npy", "wide.npy").out
    converge = cli("converge", "chains.npy", "--format", "json").json
    assert {"method", "n", "window", "stationary", "scale", "verdict"} <= set(converge)
    assert set(converge["trace"][0]) == {"iteration", "plugin", "U", "L", "distance"}
    assert set(converge["mixing_time"]) == {"tolerance", "lower", "upper"}
    summary = cli("inspect", "exact.npy", "--format", "json").json["summary"][1]
    values = np.load("exact.npy")[..., 1]
    assert (summary["mean"], summary["sd"]) == pytest.approx((values.mean(), values.std(ddof=1)))
    assert 250 < summary["ess"] < 600
    assert summary["r_hat"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("bias exact.npy same.npy --expect-same --tolerance 30%", 0),
        ("bias exact.npy wide.npy --expect-same", 1),
        ("bias exact.npy wide.npy --tolerance 0.1", 1),
        ("bias exact.npy same.npy --tolerance 0.001", 3),
        ("compare exact.npy same.npy wide.npy --tolerance 30%", 1),
        ("converge chains.npy --tolerance 100%", 0),
        ("converge chains.npy --tolerance 0.001", 3),
    ],
)
def test_gates_set_the_status(command, status, files, cli):
    assert cli(*command.split()).status == status


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("bias exact.npy missing.csv", "missing.csv does not exist"),
        ("bias exact.npy run-*.csv", "matches no file"),
        ("bias exact.npy empty.csv", "empty.csv is empty"),
        ("bias exact.npy image.png", "image.png is not a kind of file"),
        ("bias exact.npy cut.nc", "cut.nc cannot be read as NetCDF"),
        (
            "bias exact.npy holed.npy --thin 4",
            "x[2] is missing or not a number (NaN) at chain 3, draw 7",
        ),
        ("bias exact.npy short.npy", "short.npy has too few draws: 5"),
        ("bias exact.npy wide.npy --burn-in 100", "leaves nothing of exact.npy"),
        ("bias exact.npy wide.npy --thin 0", "--thin takes"),
        ("bias exact.npy wide.npy --tolerance nan", "--tolerance takes"),
        ("bias exact.npy wide.npy --ci-prob 95", "--ci-prob must"),
        ("bias exact.npy wide.npy --jobs 0", "--jobs must"),
        ("bias exact.npy wide.npy --weights w", "column of weights named w"),
        ("bias exact.npy wide.npy --plot a.bmp", "--plot takes"),
        ("bias exact.npy wide.npy --plot nowhere/a.png", "directory does not exist"),
        ("bias - -", "only once"),
        ("converge short.npy", "too few draws for a trace"),
        ("converge chains.npy --stationary 50:70", "within 0:59"),
        ("converge chains.npy --every 500", "passes the end"),
        ("converge chains.npy chains.npy", "names a file twice"),
        ("coupling chains.npy exact.npy --lag 1", "same number"),
    ],
)
def test_bad_input(command, message, files, cli):
    before = set(files.iterdir())
    outcome = cli(*command.split(), "--output", "report.txt")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert set(files.iterdir()) == before


def test_inspect_leaves_undefined_statistics_empty(cli):
    (summary,) = cli("inspect", "-", "--format", "json", stdin="a\n1.5\n").json["summary"]
    assert summary == {"variable": "a", "mean": 1.5} | dict.fromkeys(
        ["sd", "ess", "r_hat", "ess_tail"]
    )


def test_an_expanded_glob_is_explained(cli):
    outcome = cli("bias", "a-1.csv", "a-2.csv", "b-1.csv", "b-2.csv")
    assert outcome.status == 2
    assert "wassdiag bias 'a-*.csv' 'b-*.csv'" in outcome.err


@pytest.mark.parametrize("output", ["wide.npy", "link"])
def test_an_output_never_replaces_an_input(output, files, cli):
    (files / "link").symlink_to("wide.npy")
    before = (files / "wide.npy").read_bytes()
    assert cli("bias", "exact.npy", "wi*.npy", "--output", output).status == 2
    assert (files / "wide.npy").read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["svg", "pdf"])
def test_files_are_the_same_bytes_each_time(suffix, files, cli):
    for jobs in "12":
        options = "--jobs", jobs, "--output", f"{jobs}.txt", "--plot", f"{jobs}.{suffix}"
        assert cli("bias", "exact.npy", "wide.npy", *options).out == ""
    for kind in ("txt", suffix):
        assert (files / f"1.{kind}").read_bytes() == (files / f"2.{kind}").read_bytes()


@pytest.mark.slow
def test_names_stay_text(files, cli, rng):
    names = ["[red]a|b", "=cmd()", "$x^$\x1b[2J"]
    pd.DataFrame(rng.normal(size=(300, 3)), columns=names).to_csv("[bold]run.csv", index=False)
    command = "bias", "[bold]run.csv", "[bold]run.csv"
    table = cli(*command, "--plot", "plot.svg").out
    assert all(text in table for text in ("[bold]run.csv", "[red]a|b", "$x^$\\x1b[2J"))
    assert "$x^$\\x1b[2J" in (files / "plot.svg").read_text()
    assert "| \\[red\\]a\\|b |" in cli(*command, "--format", "markdown").out
    assert "marginals,'=cmd()," in cli(*command, "--format", "csv").out
    assert cli(*command, "--format", "json").json["variables"] == names
    assert "\x1b" not in cli(*command, "--var", "typo").err


@pytest.mark.slow
def test_demo_brackets_its_truth_and_saves_usable_files(files, cli):
    found = cli("demo", "saved", "--format", "json", "--plot", "demo.png").json
    low, high = found["bias"]["likely_range"]
    assert low < found["truth"]["bias"] < high
    low, high = found["bias"]["distance"]["ci"]
    assert low < found["truth"]["bias"] < high
    mixing = found["converge"]["mixing_time"]
    assert mixing["lower"] <= found["truth"]["mixing_time"] <= mixing["upper"]
    again = wassdiag.bias("saved/reference.csv", "saved/approximation.csv")
    assert again.to_dict()["estimates"] == found["bias"]["estimates"]
    (files / "saved/chains.csv").write_text("mine")
    assert cli("demo", "saved").status == 2
