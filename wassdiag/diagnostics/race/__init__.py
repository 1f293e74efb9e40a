"""The engine of `race`."""
