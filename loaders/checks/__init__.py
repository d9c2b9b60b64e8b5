"""Cells to checked rows: bad ones are named, repeats merged, and likely mistakes pointed out."""
