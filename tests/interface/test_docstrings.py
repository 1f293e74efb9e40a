import inspect
import re

import pytest

import wassdiag
from wassdiag import options, testing
from wassdiag.diagnostics.inspect import inspect as inspect_source

PUBLIC = [getattr(module, name) for module in (wassdiag, testing) for name in module.__all__]


@pytest.mark.parametrize("function", list(filter(inspect.isfunction, PUBLIC)))
def test_every_argument_is_listed_beside_an_example(function):
    text = inspect.getdoc(function)
    arguments = text.partition("Args:\n")[2].partition("\n\n")[0]
    lines = re.findall(r"(?m)^    ([\w, ]+):", arguments)
    listed = {name for line in lines for name in line.split(", ")}
    assert listed == set(inspect.signature(function).parameters)
    assert [part for part in ("Returns:", "Raises:", ">>>") if part not in text] == []


@pytest.mark.parametrize(
    "name", ["check", "bias", "compare", "verify", "converge", "race", "coupling", "inspect"]
)
def test_each_signature_has_the_declared_options_and_defaults(name):
    function = inspect_source if name == "inspect" else getattr(wassdiag, name)
    parameters = inspect.signature(function).parameters.values()
    keywords = {one.name: one.default for one in parameters if one.kind == one.KEYWORD_ONLY}
    assert keywords == {one.name: one.default for one in getattr(options, name.upper())}
