"""Lists and counts as they stand in a sentence."""

import re
from collections.abc import Sequence


def listing(names: Sequence[str], most: int = 6) -> str:
    """Return names for a sentence: the first few, then a count of the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def with_and(names: Sequence[str], most: int = 4) -> str:
    """Return a `listing` that reads as prose: "a, b and c"."""
    if not 1 < len(names) <= most:
        return listing(names, most)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def chains_named(numbers: Sequence[int]) -> str:
    """Return words such as "chain 4" or "chains 2 and 4"."""
    return f"chain{'s' * (len(numbers) > 1)} {with_and(list(map(str, numbers)), 6)}"


def capitalised(clause: str) -> str:
    """Return a clause with a capital, unless it begins with a variable's name."""
    is_prose = re.match(r"(the|each|every|only|there|chains?) ", clause)
    return clause[0].upper() + clause[1:] if is_prose else clause


def as_sentence(clause: str) -> str:
    """Return a clause as a sentence."""
    return f"{capitalised(clause)}."


def as_clause(sentence: str) -> str:
    """Return a sentence to follow a colon. It loses its capital unless it begins with a name."""
    is_prose = re.match(r"(The|Each|There|No|For|By|At|Some|Late|Worst|One|Clearest) ", sentence)
    return sentence[0].lower() + sentence[1:] if is_prose else sentence


def counted(number: int, noun: str) -> str:
    """Return words such as "1 chain" or "4,000 draws"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def times(factor: int) -> str:
    """Return "twice", or words such as "3 times"."""
    return "twice" if factor == 2 else f"{factor:,} times"
