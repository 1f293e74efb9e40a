"""The linear combination of the variables in which two runs differ most, for its own variance.

- `held_out.py` has `worst_combination`. It searches one half of each run, measures what it found
  on the other half, and then exchanges the halves. Start there.
- `search.py` prepares the draws for the search, and `directions.py` has its linear algebra.
- `formula.py` writes a combination with as few terms and digits as it needs.
"""
