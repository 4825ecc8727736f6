"""The solvers' relation R: how it is stored, and in `kinds/` how it is worked out."""
