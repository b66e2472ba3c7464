"""Tables as CSV, and words from spreadsheets."""
