import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

from wassdiag.cli.commands import app

ROOT = Path(__file__).parent.parent


def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def shared():
    data = ROOT.parent / "shared" / "data"
    if not data.is_dir():
        pytest.skip("the output of real samplers is not in ../shared/data")
    return data


@pytest.fixture
def examples():
    return ROOT / "examples"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli():
    """Runs a command in this process. An internal error is raised, not turned into a status."""

    def invoke(*arguments, stdin=None):
        words = list(map(str, arguments))
        result = CliRunner().invoke(app, words, input=stdin, catch_exceptions=False)
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return invoke


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The test workers already fill the cores."""
    with threadpool_limits(1):
        yield
