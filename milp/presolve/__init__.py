"""Shrink a cover to its kernel, and find a first solution."""
