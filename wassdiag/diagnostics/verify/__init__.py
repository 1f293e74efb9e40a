"""A test of a sampler that does not flake: the tests of `bias`, applied to a few runs in turn.

`stages.py` has the rule that leads from run to run, and `judging.py` says what one run shows.
"""
