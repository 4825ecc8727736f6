"""Shrink a cover to its kernel, and split that into parts."""
