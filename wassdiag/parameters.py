"""What the name of a variable says about its place in the model."""

import re

# These are the names that Stan's manual and common tutorials give to derived quantities.
_DERIVED = re.compile(
    r"log_?lik(e|elihood)?(_.*)?|.+_(rep|pred|predict|predictive|ppc|sim)"
    r"|y_?(rep|pred|sim|hat|tilde|new|gen|star)\d*",
    re.IGNORECASE,
)


def parameter_of(variable: str) -> str:
    """Return the array of which a variable is an element, or else the variable."""
    return re.sub(r"(?s)(?<=.)\[.*\]$", "", variable)


def is_derived(variable: str) -> bool:
    """Return whether a variable is named as a pointwise log-likelihood or a prediction."""
    return _DERIVED.fullmatch(variable.partition("[")[0]) is not None
