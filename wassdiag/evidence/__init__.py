"""The assumptions behind the estimates, each checked and turned into a `Notice`."""
