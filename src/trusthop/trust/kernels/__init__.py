"""The compiled searches. They check no bounds, and rely on the arrays that `trust/graph.py` lays out."""
