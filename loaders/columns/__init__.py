"""Which column of a grid has which role, and what the other columns say."""
