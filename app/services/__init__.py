"""Use cases that join the store and the algorithms."""
