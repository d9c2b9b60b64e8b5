"""Whether to deal with a stranger: `voice.py` says whose word counts, and `scoring.py` what it comes to."""
