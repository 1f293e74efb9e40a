"""Clouds and solves to estimates with intervals: pure functions of arrays."""
