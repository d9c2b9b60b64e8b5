"""Fitting the prediction model when the data calls for it, and keeping it."""
