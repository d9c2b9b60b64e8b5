"""Files and frames to checked frames, and frames to files.

`files` is the way in, and `tables` takes each table through the stages:

    opening   a path to its bytes, unpacked and decoded
    text      delimited text to a grid of cells
    formats   any other format, or data in memory, to a grid of cells
    columns   which column has which role, and what the others say
    checks    cells to ids, numbers and times; bad rows, repeats and doubts

`writing` is the way out.
"""
