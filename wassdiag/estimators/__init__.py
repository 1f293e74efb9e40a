"""Solves to bounds with intervals: pure functions of arrays."""
