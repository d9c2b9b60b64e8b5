"""Trust, verdicts, predictions and recommendations for a community, each with its reasons."""
