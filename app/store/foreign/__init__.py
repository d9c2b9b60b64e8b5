"""Another program's graph: survey.py describes it, queries.py reads it, write_back.py adds to it."""
