"""Fit the levels of variance components by maximum likelihood.

The data are Gaussian, with a covariance that is a fixed part plus a level times each component. Far
from the optimum the levels take the multiplicative steps of MacKay (1992), and near it those of
average information (Gilmour, Thompson and Cullis, 1995), kept above their lower limits.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg, optimize

from linkwatch.core.arrays import Floats

Levels = dict[str, float]
_solve_lower = partial(linalg.solve_triangular, lower=True, check_finite=False)

_THIN = 160  # columns: up to here a component is cheaper, and more exact, through its factor
_MOST_STEPS = 25
_SETTLED = 0.1  # of the score: a smaller gain decides nothing
_WORTH_A_TRY = 0.7  # standard deviations of a level's slope at 0
PRICE_OF_A_LEVEL = 6.0  # in the score: chance gives a level that much in under one log of a hundred


@dataclass(frozen=True, eq=False)
class Component:
    """The covariance columns @ columns.T + diag(scatter)."""

    columns: Floats
    scatter: Floats | float = 0.0

    @cached_property
    def matrix(self) -> Floats:
        matrix = self.columns @ self.columns.T
        matrix[np.diag_indices(len(matrix))] += self.scatter
        return matrix

    @property
    def is_thin(self) -> bool:
        return self.columns.shape[1] <= _THIN and not np.any(self.scatter)


class Gaussian:
    """The likelihood of some data, under given levels of the variance components.

    `score` is -2 log likelihood, less a constant. The `innovations` are independent and standard
    normal if the model holds: with the data in order of time, they are those of a Kalman filter.
    """

    def __init__(
        self, data: Floats, fixed: Floats, parts: dict[str, Component], levels: Levels
    ) -> None:
        self.data, self.fixed, self.parts = data, fixed, parts
        self.levels = {name: level for name, level in levels.items() if level > 0}
        covariance = fixed.copy()
        for name, level in self.levels.items():
            covariance += level * parts[name].matrix
        self.root = root_of(covariance)
        self.innovations = self.whitened(data)
        self.misfit = float(self.innovations @ self.innovations)
        self.score = self.misfit + 2 * float(np.log(self.root.diagonal()).sum())

    def whitened(self, columns: Floats) -> Floats:
        return np.asarray(_solve_lower(self.root, columns))

    @cached_property
    def weighted_residuals(self) -> Floats:
        """The inverse covariance times the data."""
        return np.asarray(_solve_lower(self.root, self.innovations, trans=1))

    def with_levels(self, levels: Levels) -> "Gaussian":
        return Gaussian(self.data, self.fixed, self.parts, levels)

    def without(self, name: str) -> "Gaussian":
        return self.with_levels(self.levels | {name: 0})

    def slopes(self, names: list[str]) -> tuple[Floats, Floats, Floats]:
        """For each level: what it would take off the misfit, what it would add to the logarithm of
        the determinant, and the information between the levels."""
        effects, traces, inverse = list[Floats](), list[float](), None
        for part in (self.parts[name] for name in names):
            if part.is_thin:
                white = self.whitened(part.columns)
                effects.append(white @ (self.innovations @ white))
                traces.append(float(np.vdot(white, white)))
                continue
            if inverse is None:
                inverse = linalg.lapack.dpotri(self.root, lower=True)[0]  # its lower triangle
            effects.append(self.whitened(part.matrix @ self.weighted_residuals))
            diagonal = inverse.diagonal() @ part.matrix.diagonal()
            traces.append(2 * np.vdot(inverse.T, part.matrix) - diagonal)
        white = np.array(effects)
        return np.maximum(white @ self.innovations, 0), np.maximum(traces, 1e-300), white @ white.T


def root_of(covariance: Floats) -> Floats:
    """Its Cholesky factor. Rounding can leave it just short of positive, which a nudge mends."""
    for nudge in 1e-14 * 100.0 ** np.arange(7):
        root, fault = linalg.lapack.dpotrf(covariance.T, lower=True)
        if not fault:
            break
        covariance = covariance + nudge * covariance.diagonal().max() * np.eye(len(covariance))
    return np.asarray(root)


def fit_levels(model: Gaussian, names: list[str], least: Levels, most: Levels) -> Gaussian:
    """Fit the named levels, of which some have a `least` or a `most`. The others may end at 0."""
    lowest = np.array([least.get(name, 0.0) for name in names])
    highest = np.array([most.get(name, np.inf) for name in names])
    for _ in range(_MOST_STEPS):
        levels = np.array([model.levels.get(name, 0.0) for name in names])
        gains, traces, information = model.slopes(names)
        scale = np.sqrt(information.diagonal()) + 1e-300
        is_called_for = (gains - traces) / scale > _WORTH_A_TRY
        is_free = ((levels > 0) | is_called_for) & ((levels < highest) | (gains < traces))
        newton, free = levels.copy(), np.flatnonzero(is_free)
        slopes, curvature = (gains - traces)[free], information[np.ix_(free, free)]
        newton[free] = _newton(levels[free], lowest[free], slopes, curvature)
        # A level at 0 starts from the size at which it would explain one datum.
        start = np.where(levels > 0, levels, is_called_for / traces)
        scaled = start * np.clip(gains / traces, 1e-3, 1e4)
        is_far = ((gains > 3 * traces) & is_free).any() or ((levels - newton) * traces).max() > 30
        proposals = [scaled, newton] if is_far else [newton, (newton + levels) / 2, scaled]
        for proposal in proposals:
            fitted = dict(zip(names, np.clip(proposal, lowest, highest).tolist(), strict=True))
            if (better := model.with_levels(model.levels | fitted)).score < model.score - _SETTLED:
                model = better
                break
        else:
            break
    return model


def _newton(levels: Floats, lowest: Floats, slopes: Floats, information: Floats) -> Floats:
    """The least of a quadratic above the lower limits, by non-negative least squares."""
    scale = np.sqrt(information.diagonal()) + 1e-300
    root = np.linalg.cholesky(information / scale / scale[:, None] + 1e-6 * np.eye(len(scale)))
    target = root.T @ ((levels - lowest) * scale) + _solve_lower(root, slopes / scale)
    return np.asarray(lowest + optimize.nnls(root.T, target, maxiter=300)[0] / scale)


def needed(model: Gaussian, names: list[str], price: float) -> list[str]:
    """Those of the levels without which the score would rise by more than the price."""
    present = [name for name in names if name in model.levels]
    return [name for name in present if model.without(name).score > model.score + price]


def without_idle(model: Gaussian, names: list[str]) -> Gaussian:
    """Without those of the levels that do not earn their price."""
    for name in (name for name in names if name in model.levels):
        other = model.without(name)
        model = other if other.score < model.score + PRICE_OF_A_LEVEL else model
    return model
