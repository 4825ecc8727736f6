"""The exact solver: formulations, reductions and engines."""
