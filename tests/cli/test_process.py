"""Behaviour that only a real process shows."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from wassdiag import cli

WASSDIAG = [sys.executable, "-m", "wassdiag"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")


def test_help_imports_nothing_heavy():
    run = [sys.executable, "-X", "importtime", "-m", "wassdiag", "bias", "--help"]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "ot", "pandas", "netCDF4", "matplotlib", "arviz"}


@posix_only
def test_process_substitution(examples):
    script = (
        f'"$@" inspect <(cat {examples}/reference.nc) <(gzip < {examples}/chains.npy) --format json'
    )
    done = subprocess.run(["bash", "-c", script, "-", *WASSDIAG], capture_output=True, check=True)
    assert [one["format"] for one in json.loads(done.stdout)] == ["NetCDF", "NumPy"]


@posix_only
def test_a_closed_pipe_is_quiet(examples):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*WASSDIAG, "inspect", examples / "reference.nc"], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_an_ascii_terminal_gets_a_table(examples):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = [*WASSDIAG, "inspect", examples / "reference.nc"]
    assert b"4 chains x " in subprocess.run(run, capture_output=True, env=environment).stdout


@posix_only
def test_ctrl_c_stops_without_a_traceback(tmp_path, rng):
    os.mkfifo(tmp_path / "pipe")
    np.save(tmp_path / "run.npy", rng.normal(size=(4, 10_000, 10)))
    run = [*WASSDIAG, "bias", "run.npy", "pipe", "--max-samples", "20000", "--output", "report"]
    with subprocess.Popen(run, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        (tmp_path / "pipe").write_bytes((tmp_path / "run.npy").read_bytes())
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == (b"", 130)
    assert not (tmp_path / "report").exists()


def test_an_internal_error_has_status_4(monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(sys, "argv", ["wassdiag", "bias", "a", "b"])
    monkeypatch.setattr("wassdiag.bias", lambda **options: 1 / 0)
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == 4
    assert "ZeroDivisionError" in capsys.readouterr().err
