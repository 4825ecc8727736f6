"""Every combination of the planning options."""

from itertools import product

SWITCHES = list(enumerate(product([0, 1], repeat=4)))
