"""Child processes that can be stopped at any moment, for engines and for users' heuristics."""
