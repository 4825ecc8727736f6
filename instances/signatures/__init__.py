"""Signature and impact tables: which sensor sees which failure, from the user's own simulator.

A file or a frame becomes a `Sheet`. Its layout gives the `Cells`, as an array does directly, and
those become symbols or impacts. `doubts` asks about the shapes that a misreading leaves.
"""
