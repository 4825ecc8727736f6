"""The checker's derivation of each kind of failure: one file, listed in `derive`."""
