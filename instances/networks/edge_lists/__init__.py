"""Find the links in a table, and refuse one that might mean another network."""
