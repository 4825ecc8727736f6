"""Figures. Each function draws on the given Matplotlib axes, or on new ones, and returns them."""

from .assessment import plot_assessment
from .diagnosis import plot_diagnosis, plot_simulation
from .matrix import plot_matrix
from .network import plot_comparison, plot_placement
from .study import (
    plot_gap_by_budget,
    plot_gap_by_family,
    plot_gap_by_parameter,
    plot_gap_by_size,
    plot_performance_profile,
    plot_time_by_size,
)
from .tradeoff import plot_tradeoff

__all__ = [
    "plot_assessment",
    "plot_comparison",
    "plot_diagnosis",
    "plot_gap_by_budget",
    "plot_gap_by_family",
    "plot_gap_by_parameter",
    "plot_gap_by_size",
    "plot_matrix",
    "plot_performance_profile",
    "plot_placement",
    "plot_simulation",
    "plot_time_by_size",
    "plot_tradeoff",
]
