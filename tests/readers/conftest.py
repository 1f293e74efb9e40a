import pytest

import wassdiag


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "run.csv").write_text(text, encoding="utf-8")
        return wassdiag.read(tmp_path / "run.csv")

    return read_text
