import inspect
import re

import pytest

import wassdiag
from wassdiag import testing

PUBLIC = [getattr(module, name) for module in (wassdiag, testing) for name in module.__all__]


@pytest.mark.parametrize("function", list(filter(inspect.isfunction, PUBLIC)))
def test_every_argument_is_listed_beside_an_example(function):
    text = inspect.getdoc(function)
    arguments = text.partition("Args:\n")[2].partition("\n\n")[0]
    lines = re.findall(r"(?m)^    ([\w, ]+):", arguments)
    listed = {name for line in lines for name in line.split(", ")}
    assert listed == set(inspect.signature(function).parameters)
    assert [part for part in ("Returns:", "Raises:", ">>>") if part not in text] == []
