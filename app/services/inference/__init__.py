"""Inference from every source: planned, then carried out as a run, on files or on a cluster."""
