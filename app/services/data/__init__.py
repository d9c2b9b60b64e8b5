"""Data in and out: files, loads, exports, dumps and the demo's sample."""
