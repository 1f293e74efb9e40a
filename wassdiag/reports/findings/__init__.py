"""The words for findings. Each module has those of one part of the catalogue."""

from wassdiag.reports.findings import chains, distances, fits, geometry, races, sampler, sources
from wassdiag.reports.findings.words import headline, message, reason_for, words_for

__all__ = [
    "chains",
    "distances",
    "fits",
    "geometry",
    "headline",
    "message",
    "races",
    "reason_for",
    "sampler",
    "sources",
    "words_for",
]
