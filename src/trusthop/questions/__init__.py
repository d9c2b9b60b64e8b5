"""Answers to questions about one snapshot, as the API and the commands give them."""
