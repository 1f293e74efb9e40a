"""Estimates with intervals, from summaries, clouds and solves. Nothing here reads or warns.

- `paper/` has Papp and Sherlock's bounds, and `distance/` our estimate of the distance itself.
- `differences.py` has the tests between two runs, and `combination/` finds where they differ most.
- `trace/` has the distance along a run, and `race/` the error of a growing chain.
- `intervals.py`, `terms.py`, `axes.py` and `pair.py` serve all of those.
"""
