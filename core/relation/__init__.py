"""The relation R: distances, the three models, and how it is stored."""
