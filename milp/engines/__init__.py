"""One file for each engine, and one row for it in `table`."""
