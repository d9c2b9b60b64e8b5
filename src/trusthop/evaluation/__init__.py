"""Measuring accuracy: `tasks.py` is the entry for `trusthop evaluate`, and `paper/` has the paper's study."""
