"""What one run's chains show, for every command. Nothing here needs a transport solve.

- `diagnosis.py` gathers the evidence and turns it into warnings. Start there.
- `series.py` builds the series that are tested, from variables and from their combinations.
- `departures.py` has the three tests: early draws against late ones, a trend, and a chain against
  the rest.
- `separation.py` finds chains that never meet: stuck, relabelled or in separate modes.
- `mixing.py` has the policy on R-hat and the ESS, and the sampler's divergences.
"""
