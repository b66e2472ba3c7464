"""The public functions behind the commands. Each takes a source: a table, a design or a path."""
