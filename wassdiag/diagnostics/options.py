"""Checks of options that several diagnostics take."""

from wassdiag.errors import InputError


def check_probability(ci_prob: float) -> None:
    if not 0 < ci_prob < 1:
        raise InputError(f"--ci-prob must lie between 0 and 1, like 0.95, not {ci_prob}.")


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} takes {' or '.join(choices)}, not {value!r}.")
