"""From patterns to figures, and from figures to verdicts."""
