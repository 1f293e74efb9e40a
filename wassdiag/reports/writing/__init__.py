"""Where reports go: the standard streams and files."""
