"""Splits, metrics and the paper's experiment."""
