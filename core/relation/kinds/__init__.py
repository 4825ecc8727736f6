"""The relation of each kind of failure: one file with a function `relation`, listed in `build`."""
