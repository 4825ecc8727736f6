"""From a problem to an integer program: rows, objectives and export."""
