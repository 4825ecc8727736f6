"""The real dynamics: simulation, jumps and diagnosis."""
