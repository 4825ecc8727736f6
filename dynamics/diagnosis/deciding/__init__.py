"""Which changes of the network the readings call for, and whether they then fit."""
