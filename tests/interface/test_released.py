"""Whatever the last release offered is still there. Statuses 4 and 130 are in test_process.py."""

from pathlib import Path

import pytest

from tests.interface.surface import SECTIONS

RELEASED = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()


@pytest.mark.slow
@pytest.mark.parametrize("section", SECTIONS)
def test_nothing_released_is_gone(section):
    released = {line.partition(" ")[2] for line in RELEASED if line.startswith(section)}
    assert released
    assert released - set(SECTIONS[section]()) == set()
