"""Checks of options that several diagnostics take."""

from wassdiag.errors import InputError
from wassdiag.measures.thinning import FEWEST_POINTS


def check_probability(ci_prob: float) -> None:
    """Refuse a --ci-prob that is no probability."""
    if not 0 < ci_prob < 1:
        raise InputError(f"--ci-prob must lie between 0 and 1, like 0.95, not {ci_prob}.")


def check_max_samples(max_samples: int) -> None:
    """Refuse a --max-samples that is too small for a cloud."""
    if max_samples < FEWEST_POINTS:
        raise InputError(f"--max-samples must be at least {FEWEST_POINTS}.")


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not among an option's choices."""
    if value not in choices:
        raise InputError(f"{option} takes {' or '.join(choices)}, not {value!r}.")
