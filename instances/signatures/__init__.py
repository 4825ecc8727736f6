"""Signature and impact tables: which sensor sees which failure, from the user's own simulator.

A table's layout, wide or long, gives its `Cells` by site and failure, as an array does directly.
Those become symbols or impacts. `sanity_checks` asks about the shapes that a misreading leaves.
"""
