"""Solver engines, each run in a child process."""
