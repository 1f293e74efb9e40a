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


@pytest.mark.slow
@pytest.mark.parametrize("header", ["chain,draw,mu", "lp__,energy__,mu"])
def test_a_table_of_plain_numbers_needs_no_pandas(header, tmp_path, rng):
    rows = rng.normal(size=(400, 3))
    if header.startswith("chain"):
        rows[:, :2] = np.column_stack(np.divmod(np.arange(400), 100))
    np.savetxt(tmp_path / "run.csv", rows, delimiter=",", header=header, comments="")
    run = [sys.executable, "-X", "importtime", "-m", "wassdiag", "check", tmp_path / "run.csv"]
    done = subprocess.run(run, capture_output=True, text=True)
    assert "\nmu " in done.stdout
    assert "pandas" not in {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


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
    # A job in the background of a shell ignores Ctrl-C, and so would this process.
    start = "import signal as s, wassdiag.cli as c; s.signal(2, s.default_int_handler); c.main()"
    run = [sys.executable, "-c", start, "bias", "run.npy", "pipe", "--output", "report"]
    run += ["--max-samples", "20000"]
    with subprocess.Popen(run, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        (tmp_path / "pipe").write_bytes((tmp_path / "run.npy").read_bytes())
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == (b"", 130)
    assert not (tmp_path / "report").exists()


def test_an_internal_error_has_status_4(monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(sys, "argv", ["wassdiag", "bias", "a", "b"])
    monkeypatch.setattr("wassdiag.bias", lambda *runs, **options: 1 / 0)
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == 4
    assert "ZeroDivisionError" in capsys.readouterr().err


def shell(script, directory, examples):
    """`w` is the command, and `$good` two runs that pass any gate."""
    good = f"{examples}/reference.nc {examples}/full_rank.csv"
    lines = f'w() {{ "{sys.executable}" -m wassdiag "$@"; }}; good="{good}"; {script}'
    run = ["bash", "-c", lines]
    return subprocess.run(run, cwd=directory, capture_output=True, text=True, timeout=100)


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
@pytest.mark.parametrize(
    ("script", "status", "message"),
    [
        ("w bias $good --var 'x*,b*' 2>/dev/full", 2, ""),
        ("w bias --no-such-option 2>/dev/full", 2, ""),
        ("w bias $good --thin 200 2>/dev/full", 0, ""),
        ("w bias $good --thin 200 2>&-", 0, ""),
        ("w bias $good --thin 20 >/dev/full", 2, "Standard output cannot be written"),
        ("w bias $good --thin 20 >&-", 2, "Standard output cannot be written"),
        ("w bias $good --thin 20 --output report >&- && test -s report", 0, ""),
        ("w --help >/dev/full", 2, "Standard output cannot be written"),
        ("ln -s loop loop; w bias $good --output loop", 2, "symbolic links"),
        ("ln -s loop loop; w inspect loop --output report", 2, "loop"),
        ("echo old >kept; chmod a-w kept; w bias $good --output kept", 2, "read-only"),
        ("mkfifo pipe; w bias pipe ./pipe", 2, "only once"),
        ("mkfifo pipe; w inspect pipe --output pipe", 2, "only once"),
        ("echo 1 | w bias - /dev/stdin", 2, "only once"),
    ],
)
def test_faults_keep_their_own_status(script, status, message, tmp_path, examples):
    done = shell(script, tmp_path, examples)
    assert (done.returncode, message in done.stderr) == (status, True)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("output", ["/dev/stdout >>log", "/dev/fd/5 5>>log", "log >>log"])
def test_a_log_is_appended_to(output, tmp_path, examples):
    shell(f"echo earlier >log; w inspect $good --format csv --output {output}", tmp_path, examples)
    assert (tmp_path / "log").read_text().startswith("earlier\nsection,")


@pytest.mark.parametrize("encoding", ["ascii", "cp932"])
def test_help_in_any_encoding(encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([*WASSDIAG, "--help"], capture_output=True, env=environment)
    assert (done.returncode, b"W2^2" in done.stdout) == (0, True)


def test_running_out_of_memory_is_no_internal_error(monkeypatch, capsys, examples):
    monkeypatch.setattr("wassdiag.readers.dispatch.as_utf8", lambda *_: bytearray(1 << 60))
    monkeypatch.setattr(sys, "argv", ["wassdiag", "inspect", str(examples / "full_rank.csv")])
    with pytest.raises(SystemExit, match="2"):
        cli.main()
    assert "not enough memory" in capsys.readouterr().err


def test_windows_leaves_quoted_globs_alone(monkeypatch):
    calls = []
    monkeypatch.setattr("wassdiag.cli.commands.app", lambda **options: calls.append(options))
    cli.main()
    assert calls[0]["windows_expand_args"] is False


def test_the_shell_can_complete_options():
    asked = {"_WASSDIAG_COMPLETE": "complete_bash", "COMP_WORDS": "wassdiag bias --tol"}
    environment = os.environ | asked | {"COMP_CWORD": "2"}
    done = subprocess.run(WASSDIAG, capture_output=True, text=True, env=environment)
    assert done.stdout.split() == ["--tolerance", "--tolerance-each", "--tolerance-any"]
