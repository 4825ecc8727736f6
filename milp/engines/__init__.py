"""One file for each engine: a function that takes a job and reports what it finds."""
