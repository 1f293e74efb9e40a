"""From a recording to the draws that are measured, and to what every step needs to know of them.

`run.py` defines a `Run`, and `summary.py` its `RunSummary`. Those two are the place to start.
"""
