"""The manual's commands and Python run as written, and its lists are complete."""

import re
import shlex
from pathlib import Path

import pytest

from examples import race
from tests import manual_tables

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PAGES["experiments"] = ROOT / "examples" / "paper" / "README.md"
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for text in TEXTS.values() for block in pattern.findall(text)]


# The cluster's command needs a scheduler, which tests/test_workers.py starts.
COMMANDS = sorted(
    {
        found
        for block in blocks("sh")
        for found in re.findall(r"(?m)(?:^|&& )wassdiag (.*)", block)
        if "--scheduler" not in found
    }
)


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_commands(command, cli):
    if command.startswith("race"):
        race.main("runs")
    outcome = cli(*shlex.split(command, comments=True))
    assert outcome.status == int(command.partition("# exit status")[2] or 0)
    assert "warning" not in outcome.err
    if command.startswith("race"):
        assert blocks("text")[-1].splitlines()[0] in outcome.out


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(blocks("python"))))
def test_python(number):
    exec(blocks("python")[number], names := {})
    for test in (one for name, one in names.items() if name.startswith("test_")):
        test()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / (target or PAGES[page].name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-").rstrip("?") for heading in headings]


@pytest.mark.slow
def test_the_manual_quotes_what_is_printed(cli):
    names = "mcmc.nc", "centred.npz", "mean_field.csv"
    exact, centred, fit = (f"examples/schools/{name}" for name in names)
    one_run, bias, bounds, many_runs, of_fit, of_verify, many_chains, _ = blocks("text")
    (command,) = (one for one in COMMANDS if "bug=1" in one)
    # Each awk has its own random numbers.
    printed = cli(*shlex.split(command, comments=True)).out
    assert re.sub(r"\d", "", of_verify) in re.sub(r"\d", "", printed)
    assert many_chains in cli("check", "examples/many/warmup_20.npz", "--superchains", "8").out
    assert of_fit in cli("check", "examples/doses/mean_field.npz").out
    assert one_run in cli("check", centred).out
    assert all(part in cli("bias", exact, fit).out for part in (bias, bounds))
    assert many_runs in cli("check", exact, centred, "examples/chains.npy").out


@pytest.mark.slow
def test_the_tutorial_quotes_what_is_printed(cli):
    sections = re.findall(
        r"(?s)```sh\nwassdiag (.*?)\n.*?```(.*?)(?=```|$)", TEXTS["first-analysis.md"]
    )
    quotes = [
        (command, re.findall(r'"([^"]+)"', text.split("\n\n")[1])) for command, text in sections
    ]
    assert sum(len(found) for _, found in quotes) >= 3
    for command, found in quotes:
        for quote in found:
            printed = cli(*shlex.split(command, comments=True)).out
            assert " ".join(quote.split()) in " ".join(printed.split())


def test_the_recipe_is_that_of_the_example():
    *_, recipe = blocks("py")
    assert recipe in (ROOT / "examples" / "many_chains.py").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", manual_tables.TABLES)
def test_the_tables_of_causes_and_warnings_are_the_catalogue(page):
    assert TEXTS[page] == manual_tables.rewritten(page)
