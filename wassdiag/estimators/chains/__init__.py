"""Tests of one run's chains, all on ranks: how they mix, start and differ from each other."""
