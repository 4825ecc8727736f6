"""Figures. Each function draws on the given Matplotlib axes, or on new ones, and returns them."""

from .matrix import plot_matrix
from .network import plot_placement
from .simulation import plot_simulation
from .tradeoff import plot_tradeoff

__all__ = ["plot_matrix", "plot_placement", "plot_simulation", "plot_tradeoff"]
