"""What only the values can tell: the roles of columns, and the order of rows."""
