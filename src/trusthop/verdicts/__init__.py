"""Whether to deal with a stranger.

`voice.py` says whose word counts, `scoring.py` and `risk.py` what it comes to, and `labels.py` what to call
it. `hearing.py` puts them together.
"""
