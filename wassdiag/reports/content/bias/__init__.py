"""What the reports of `bias` and `compare` say."""
