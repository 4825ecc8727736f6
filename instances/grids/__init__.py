"""Power and water networks, read through the libraries of their fields (the extra `grids`)."""
