"""Shrink a cover to its kernel, and estimate its optimum from both sides."""
