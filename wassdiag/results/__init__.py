"""What the diagnostics return: frozen data and its JSON, with no computation."""
