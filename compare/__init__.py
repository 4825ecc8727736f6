"""Greedy-versus-exact studies and their reports."""
