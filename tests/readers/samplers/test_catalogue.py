import sys

import pytest

from wassdiag.readers import samplers

NEW_SAMPLER = """
from wassdiag.readers.samplers.sampler import Sampler


class Novel(Sampler):
    name = "Novel"
    statistics = frozenset({"bounces", "refreshments"})


SAMPLER = Novel()
"""


@pytest.fixture
def new_sampler(tmp_path, monkeypatch):
    def add():
        (tmp_path / "novel.py").write_text(NEW_SAMPLER)
        monkeypatch.setattr(samplers, "__path__", [*samplers.__path__, str(tmp_path)])
        samplers.samplers.cache_clear()

    yield add
    samplers.samplers.cache_clear()
    sys.modules.pop("wassdiag.readers.samplers.novel", None)


def test_a_new_sampler_is_one_new_file(new_sampler, read):
    table = "mu,bounces,refreshments\n0.5,2.5,1\n0.7,3.5,1\n"
    assert read(table).variables == ("mu", "bounces", "refreshments")
    new_sampler()
    assert read(table).variables == ("mu",)
