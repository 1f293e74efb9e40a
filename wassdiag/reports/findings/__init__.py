"""The words for findings. Each module has those of one part of the catalogue."""

from wassdiag.reports.findings import chains, distances, fits, races, sources
from wassdiag.reports.findings.words import headline, message, reason_for, words_for

__all__ = [
    "chains",
    "distances",
    "fits",
    "headline",
    "message",
    "races",
    "reason_for",
    "sources",
    "words_for",
]
