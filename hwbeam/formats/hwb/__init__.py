"""The table file, which keeps a table whole."""
