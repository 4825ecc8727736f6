"""The network, the relation, the problem, the placement and the checker."""
