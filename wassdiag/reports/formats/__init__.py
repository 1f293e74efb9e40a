"""A result as a terminal's table, a document or a data frame."""
