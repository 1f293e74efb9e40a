"""Checks of options that several diagnostics take."""

from wassdiag.errors import InputError
from wassdiag.measures.usable_draws import FEWEST_POINTS


def check_probability(ci_prob: float) -> None:
    if not 0 < ci_prob < 1:
        raise InputError(f"--ci-prob must lie between 0 and 1, like 0.95, not {ci_prob}.")


def check_max_samples(max_samples: int) -> None:
    if max_samples < FEWEST_POINTS:
        raise InputError(f"--max-samples must be at least {FEWEST_POINTS}.")


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} takes {' or '.join(choices)}, not {value!r}.")
