"""Files to validated frames, and frames to files."""
