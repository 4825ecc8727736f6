"""The exact method under a budget: the least loss first, and then the least cost at that loss."""
