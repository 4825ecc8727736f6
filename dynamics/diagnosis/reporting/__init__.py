"""A diagnosis, in the log's own units and names."""
