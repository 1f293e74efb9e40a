"""How far approximations are from a reference. `pipeline.py` is the place to start reading."""
