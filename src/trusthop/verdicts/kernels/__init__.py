"""The compiled parts of verdicts."""
