"""How likely the readings of one view are, under given changes of the network."""
