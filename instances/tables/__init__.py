"""The one reader of tables, in text files, workbooks and data frames.

It has three steps. `cells` and `workbooks` give rows of cells. `layout` finds the header, and sets
titles and comments aside, which makes a `Table`. `roles` says which column holds what.
"""
