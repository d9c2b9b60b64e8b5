"""Each question, from ids to a finished answer. `Network` is their front."""
