"""Text to cells, cells to roles and roles to a `Recording`, knowing no sampler by name."""
