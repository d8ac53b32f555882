"""Everything that users hand in: numbers (`inputs`), configurations (`words`), and tables.

A table, whose rules are stated in docs/files.md, passes through these in turn:

formats/    unpacks a file and cuts it into numbered lines; `frames` opens a DataFrame;
rules/      decides from the first rows what is a title, a header or a site;
blocks      reads the labels, and `aside` the other columns; `files` drives both;
rows        is the door for files and DataFrames alike, and returns what is `gathered`;
trajectory  finds the times and the `runs` among the other columns.

Nothing here knows of a model. That the rows have equal counts is evidence, and never required.
"""
