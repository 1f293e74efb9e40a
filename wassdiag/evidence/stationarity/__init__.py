"""Whether a run's draws come from one law, at all times and in all chains.

`settling.py` asks the questions, `series.py` builds the series that are tested, and `departures.py`
has the tests. `extremes.py` and `excursions.py` are for draws that ranks cannot set apart.
"""
