"""Predicted ratings (`blend.py`), recommendations (`ranking.py`), and whom to trust next (`pagerank.py`)."""
