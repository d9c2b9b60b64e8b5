"""Trust by the paper's method. `engine.py` is the entry, and `kernels/` has the compiled searches."""
