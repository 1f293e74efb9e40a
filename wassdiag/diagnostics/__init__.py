"""The commands as functions: they measure, estimate, check assumptions and judge."""
