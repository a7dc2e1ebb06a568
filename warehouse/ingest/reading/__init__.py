"""Reads exports and side tables as people really save them.

1. `formats` opens a file as grids of text, whatever the format;
2. `sheets` finds the table in them: its header, and the rows that are not data;
3. `columns` says which column is which;
4. `values` gives the columns their types, by the conventions that all their values show.

`extracts` and `side_tables` put these together. What a source's files settle is kept as its `profile`, and what
they leave open becomes one of the `questions`.
"""
