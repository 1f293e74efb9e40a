"""One module for each experiment, with its `SIZES` and its `run`."""
