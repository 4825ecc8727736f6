"""The questions that take one or several solves: methods, sweeps and alternatives."""
