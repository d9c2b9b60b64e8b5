"""Workbooks, Parquet, JSON, graph formats and data in memory, each to a grid of cells."""
