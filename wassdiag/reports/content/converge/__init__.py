"""What the report of `converge` says."""
