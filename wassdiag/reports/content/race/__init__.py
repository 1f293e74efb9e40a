"""What the report of `race` says."""
