"""Files and frames to checked frames, and frames to files.

`files` is the way in, and `tables` takes each table through the stages:

    opening   a path to its bytes, unpacked and decoded
    text      delimited text to a grid of cells
    formats   any other format, or data in memory, to a grid of cells
    columns   which column has which role, what the others say, and the times
    checks    cells to ids and numbers; bad rows, repeats and doubts

`writing` is the way out. The fields of ties, ratings, users and items come from `trusthop.schema`.

A *grid* is a table whose cells have no meaning yet. A *role* is what a column is read as, such as the
source or the time. A column's *place* is its number from 0. A *doubt* is a warning of a likely mistake,
and a *guess* is one by which a tie may have been taken for a vouch.
"""
