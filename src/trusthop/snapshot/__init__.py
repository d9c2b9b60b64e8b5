"""The snapshot: a community's ties and ratings as arrays."""
