"""Tables as JSON."""
