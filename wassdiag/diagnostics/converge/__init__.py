"""How fast chains converge. `pipeline.py` is the place to start reading."""
