"""Trust inference on a snapshot."""
