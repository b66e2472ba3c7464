"""Tables in files: our own .hwb, and exports for other tools."""
