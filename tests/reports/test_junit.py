"""JUnit XML has a test for each verdict, and agrees with the exit status."""

import sys
from xml.etree import ElementTree

import numpy as np
import pytest


def kinds(text):
    root = ElementTree.fromstring(text)
    found = [(case[0].tag, case[0].get("type")) for case in root.iter("testcase")]
    tags = [tag for tag, _ in found]
    counts = {"tests": len(tags), "failures": tags.count("failure"), "errors": tags.count("error")}
    assert {name: int(root[0].get(name)) for name in counts} == counts
    return [kind or "pass" for _, kind in found]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "status", "expected"),
    [
        ("check schools/mcmc.nc schools/centred.npz none.csv", 2, ["pass", "fail", "bad input"]),
        ("check schools/mcmc.nc --min-ess 10000", 3, ["inconclusive"]),
        ("bias reference.nc mean_field.csv --expect-same --max-samples 100", 1, ["fail"]),
        ("bias reference.nc none.csv --expect-same", 2, ["bad input"]),
        (
            "compare reference.nc mean_field.csv full_rank.csv --tolerance-each 10%",
            1,
            ["pass", "fail"],
        ),
        ("converge chains.npy --tolerance 25%", 0, ["pass"]),
        ("verify scipy:norm -- ./missing {seed}", 2, ["bad input"]),
    ],
)
def test_verdicts(command, status, expected, cli, examples, monkeypatch):
    monkeypatch.chdir(examples)
    name, *words = command.split()
    outcome = cli(name, "--format", "junit", *words)
    assert (outcome.status, kinds(outcome.out)) == (status, expected)


@pytest.mark.parametrize("command", ["bias a b", "race a b", "inspect a", "converge a", "demo"])
def test_it_needs_a_verdict(command, cli):
    outcome = cli(*command.split(), "--format", "junit")
    assert (outcome.status, outcome.out, "reports a verdict" in outcome.err) == (2, "", True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids such a file name")
def test_names_stay_text(cli, rng, tmp_path):
    name = "<b x='1'>&amp;]]>\x1bβ\uffff"
    path = tmp_path / f'"{name}.npz'
    np.savez(path, **{name: rng.normal(size=(4, 30))})
    assert cli("check", path, "--format", "junit", "--output", tmp_path / "x.xml").status == 3
    (case,) = ElementTree.parse(tmp_path / "x.xml").iter("testcase")
    shown = "<b x='1'>&amp;]]>\\x1bβ\\uffff"
    assert (shown in case.get("name"), shown in case[0].get("message")) == (True, True)
    assert [one.tag for one in case.iter()] == ["testcase", "failure"]
