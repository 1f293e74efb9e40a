"""A sampler that is a program: how it is run, read and stopped."""

import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the samplers use sh and awk")
GAMMA = "scipy:gamma(3, scale=2)"
WRITER = """
import gzip, io, json, sys
import numpy as np
form, draws, seed = sys.argv[1], *map(int, sys.argv[2:])
values, file = np.random.default_rng(seed).gamma(3, 2, 4 * draws), io.BytesIO()
if form == "npz":
    np.savez(file, x=values.reshape(4, -1))
elif form == "json":
    file.write(json.dumps({"x": values.reshape(4, -1).tolist()}).encode())
else:
    np.savetxt(file, values)
sys.stderr.write("chatter\\n" * 50_000)
sys.stdout.buffer.write(gzip.compress(file.getvalue()) if form == "gzip" else file.getvalue())
"""


def metropolis(examples, bug):
    settings = "-v", "draws={draws}", "-v", "seed={seed}", "-v", f"bug={bug}"
    return ["awk", *settings, "-f", examples / "metropolis.awk"]


def has_ended(pid):
    for _ in range(500):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


def with_child(path, ending="wait"):
    """A command that starts a child in a process group of its own, and writes down its number."""
    child = shlex.join([sys.executable, "-c", "import os, time; os.setpgid(0, 0); time.sleep(300)"])
    script = (
        f'{child} & sleep 0.2; echo $! > "$1.new"; mv "$1.new" "$1"; echo stalled >&2; {ending}'
    )
    return ["sh", "-c", script, "{seed}", str(path)]


def test_a_missing_jacobian_fails_with_a_command_that_shows_it_again(cli, examples):
    outcome = cli("verify", GAMMA, "--", *metropolis(examples, 1))
    assert (outcome.status, "sd too low" in outcome.out) == (1, True)
    assert "Running again with" in outcome.err
    (line,) = (line for line in outcome.out.splitlines() if line.startswith("awk"))
    printed = subprocess.run(line, shell=True, capture_output=True, check=True).stdout
    assert cli("bias", GAMMA, "-", "--expect-same", stdin=printed).status == 1


@pytest.mark.slow
@pytest.mark.parametrize("format", ["json", "csv", "markdown", "html", "junit"])
def test_every_report_has_the_command(format, cli, examples):
    outcome = cli("verify", GAMMA, "--format", format, "--", *metropolis(examples, 1))
    assert (outcome.status, "-v bug=1 -f" in outcome.out) == (1, True)


@pytest.mark.parametrize("form", ["npz", "json", "text", "gzip"])
def test_the_output_may_have_any_format(form, cli):
    command = sys.executable, "-c", WRITER, form, "{draws}", "{seed}"
    outcome = cli("verify", GAMMA, "--format", "json", "--", *command)
    assert (outcome.status, outcome.json["verdict"], "chatter" in outcome.err) == (0, "pass", False)


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("exit 3", "exited with status 3"),
        ("kill -9 $$", "ended by signal 9"),
        ("true", "printed no draws"),
        ("seq 99; echo rate: 0.4", "to standard error"),
        ("echo x,y", "the sampler's output"),
        ("echo x; seq 200; echo nan; seq 200", "the sampler's output"),
        ("seq 1000; exit 1", "exited with status 1"),
    ],
)
def test_a_fault_of_the_command_shows_the_end_of_its_errors(ending, words, cli):
    script = f"seq -f 'line %g' 100 >&2; printf 'last \\033[2J' >&2; {ending}"
    outcome = cli("verify", GAMMA, "--", "sh", "-c", script, "{seed}")
    assert (outcome.status, words in outcome.err) == (2, True)
    assert outcome.err.endswith("  line 100\n  last \\x1b[2J\n")
    assert "line 50" not in outcome.err


def test_the_command_must_follow_two_dashes(cli):
    outcome = cli("verify", GAMMA, "./sampler", "--draws", "{draws}", "--seed", "{seed}")
    assert (outcome.status, "Put -- before" in outcome.err) == (2, True)


def test_there_is_no_shell(cli, tmp_path):
    made = tmp_path / "made"
    assert cli("verify", GAMMA, "--", "echo", "{seed}", f"$(touch {made})", ">", made).status == 2
    outcome = cli("verify", GAMMA, "--", f"touch {made} {{seed}}")
    assert (outcome.status, "no shell" in outcome.err, made.exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("reference", "word", "said"),
    [(GAMMA, "{draws}", "no {seed}"), ("missing.nc", "{seed}", "does not exist")],
)
def test_bad_usage_is_refused_before_anything_runs(reference, word, said, cli, tmp_path):
    outcome = cli("verify", reference, "--", "touch", tmp_path / word)
    assert (outcome.status, said in outcome.err, [*tmp_path.iterdir()]) == (2, True, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "words"), [("wait", "--timeout of 2 s"), ("exit 1", "status 1")]
)
def test_children_end_with_the_command(ending, words, cli, tmp_path):
    outcome = cli("verify", GAMMA, "--timeout", 2, "--", *with_child(tmp_path / "pid", ending))
    assert (outcome.status, words in outcome.err, "  stalled" in outcome.err) == (2, True, True)
    assert has_ended(int((tmp_path / "pid").read_text()))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_children_end_with_wassdiag(number, status, tmp_path):
    path = tmp_path / "pid"
    # A test that runs in the background inherits an order to ignore Ctrl-C.
    start = "import signal as s, wassdiag.cli as c; s.signal(2, s.default_int_handler); c.main()"
    command = [sys.executable, "-c", start, "verify", GAMMA, "--", *with_child(path)]
    with subprocess.Popen(command) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
    assert (process.returncode, has_ended(int(path.read_text()))) == (status, True)
