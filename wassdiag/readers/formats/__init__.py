"""One file for each kind of container, on disk or in memory."""
