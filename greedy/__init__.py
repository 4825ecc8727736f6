"""The paper's greedy routines, and other heuristics to compare them with."""
