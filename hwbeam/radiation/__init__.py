"""The radiation model: from words to channel weights to the field."""
