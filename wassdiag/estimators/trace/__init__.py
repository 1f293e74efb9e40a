"""The distance along a run: at each iteration, its error, and where it crosses a level."""
