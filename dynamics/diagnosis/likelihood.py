"""How likely a panel's readings are under a hypothesis, whatever the initial state was.

The readings are linear in that state, which has a Gaussian prior, and the noise and the flaws are
Gaussian too. So the state can be integrated out exactly. A *score* is -2 log likelihood.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ...core.arrays import Floats
from .flaws import Covariances
from .model import Losses, Model

FLAW_PENALTY = 7.0  # a flaw must lower the score by this much to be believed
_COMMON = 30.0  # the prior spread of the value that all agents share


@dataclass(frozen=True)
class Levels:
    """Variances: `noise` as a multiple of the cleaning's estimate, and the rest in the units of
    the scaled log. `suspect` is the sensor that wanders. A `floor` is the least standard
    deviation of a reading in a log that has no noise, and yet does not fit exactly."""

    noise: float = 1.0
    spread: float = 1.0
    flaws: dict[str, float] = field(default_factory=dict)
    suspect: int = 0
    floor: float = 0.0

    @property
    def penalty(self) -> float:
        return FLAW_PENALTY * (len(self.flaws) + ("wander" in self.flaws))


class Fit:
    """Whitening by each sensor's own covariance leaves a ridge regression on the initial state."""

    def __init__(self, model: Model, losses: Losses, levels: Levels, like: "Fit | None" = None):
        """`like` is a fit of the same hypothesis, whose signals can be used again."""
        self.model, self.losses, self.levels = model, losses, levels
        self.parts: list[Floats] = like.parts if like else model.parts(losses)
        self.covariances: Covariances = (
            like.covariances if like else Covariances(model, losses, self.parts)
        )
        self.signals: Floats = like.signals if like else sum(self.parts[1:], self.parts[0])
        signals = self.signals
        self.unknowns = 0 if model.is_given else signals.shape[2]
        least = (
            np.maximum(levels.floor * self.covariances.haste, model.log.floor) ** 2
            * model.shrinkage
        )
        self.noise = levels.noise * model.variances * model.filled
        self.variances = np.where(model.filled, np.maximum(self.noise, least), 1)
        self._whitener, volume = self._factor()
        target = model.values - signals[:, :, 0] if model.is_given else model.values
        unknown = signals[:, :, : self.unknowns] * np.sqrt(levels.spread)
        table = self.whiten(
            np.concatenate([unknown, _COMMON * model.common, target[:, :, None]], 2)
        )
        self.design, target = table[:, :-1], table[:, -1]
        self._root = _inverse_root(self.design)  # its square is the posterior's covariance
        self.estimate = self._root @ (self._root.T @ (self.design.T @ target))
        self.residual = target - self.design @ self.estimate
        correction = self._root @ (self._root.T @ (self.design.T @ self.residual - self.estimate))
        self.estimate += correction  # for the rounding errors of the normal equations
        self.residual -= self.design @ correction
        misfit = self.residual @ self.residual + self.estimate @ self.estimate
        volume -= 2 * np.log(abs(self._root.diagonal())).sum()
        self.score = float(misfit + volume + levels.penalty)

    def _factor(self) -> tuple[Floats | None, float]:
        """The inverse Cholesky factor of each sensor's covariance, and the log determinant."""
        if not self.levels.flaws:
            return None, float(np.log(self.variances).sum())
        total = sum(level * self.flaw(name) for name, level in self.levels.flaws.items())
        diagonal = np.einsum("sbb->sb", total)
        diagonal += self.variances + 1e-13 * diagonal.max(axis=1, keepdims=True)
        roots = np.linalg.cholesky(total)
        inverses = np.array([lapack.dtrtri(root.T)[0].T for root in roots])
        return inverses, float(2 * np.log(np.einsum("sbb->sb", roots)).sum())

    def flaw(self, name: str) -> Floats:
        return self.covariances.of(name, self.levels.suspect, self.levels.floor > 0)

    def whiten(self, signals: Floats) -> Floats:
        """Returns a row for each sensor and bin."""
        if self._whitener is None:
            whitened = signals / np.sqrt(self.variances)[:, :, None]
        else:
            whitened = self._whitener @ signals
        return whitened.reshape(-1, signals.shape[2])

    def explained(self, whitened: Floats) -> Floats:
        """The part of some signals that another initial state could imitate. What is left of their
        Gram matrix is whitened' whitened - explained' explained."""
        return self._root.T @ (self.design.T @ whitened)

    @property
    def mix(self) -> Floats:
        """The likeliest combination of the model's columns, as a column."""
        if self.model.is_given:
            return np.ones((1, 1))
        return np.asarray(np.sqrt(self.levels.spread) * self.estimate[: self.unknowns, None])

    def doubts(self, readers: Floats) -> tuple[Floats, Floats]:
        """The posterior covariance of some rows times the initial state, in two parts: a root of
        what comes with the fit's unknowns, and the rest, which no sensor has seen."""
        rows = readers * (0 if self.model.is_given else 1)
        seen = rows @ self.model.start[:, : self.unknowns]
        known = np.sqrt(self.levels.spread) * seen @ self._root[: self.unknowns]
        unseen = rows @ rows.transpose(0, 2, 1) - seen @ seen.transpose(0, 2, 1)
        return known, self.levels.spread * unseen

    @cached_property
    def pull(self) -> Floats:
        """The inverse covariance times the readings. A flaw's covariance times this is its
        likeliest course."""
        residual = self.residual.reshape(self.variances.shape)
        if self._whitener is None:
            return residual / np.sqrt(self.variances)
        return (residual[:, None, :] @ self._whitener)[:, 0]

    @cached_property
    def precision(self) -> Floats:
        """Each sensor's block of the inverse covariance of all the readings."""
        imitable = (self.design @ self._root).reshape(*self.variances.shape, -1)
        blocks = np.eye(imitable.shape[1]) - imitable @ imitable.transpose(0, 2, 1)
        if self._whitener is None:
            deviations = np.sqrt(self.variances)
            return np.asarray(blocks / deviations[:, :, None] / deviations[:, None, :])
        return self._whitener.transpose(0, 2, 1) @ blocks @ self._whitener

    def course(self, name: str) -> Floats:
        """The likeliest disturbance by a flaw, by sensor and bin."""
        return self.levels.flaws.get(name, 0) * (self.flaw(name) @ self.pull[:, :, None])[:, :, 0]

    def demand(self, name: str) -> tuple[Floats, Floats]:
        """For each sensor, how much of a flaw the residuals show, and how much is to be
        expected."""
        covariances = self.flaw(name)
        shown = ((covariances @ self.pull[:, :, None])[:, :, 0] * self.pull).sum(axis=1)
        return np.maximum(shown, 0), np.maximum(
            np.einsum("sab,sab->s", covariances, self.precision), 1e-30
        )

    def state_demand(self) -> tuple[float, float]:
        """The same for the spread of the initial state, at its present level."""
        estimate, doubts = self.estimate[: self.unknowns], self._root[: self.unknowns]
        return float(estimate @ estimate), float(self.unknowns - (doubts**2).sum())

    def at(self, levels: Levels) -> "Fit":
        return Fit(self.model, self.losses, levels, like=self)


def _inverse_root(design: Floats) -> Floats:
    """The upper triangle R with R R' = (I + design' design)^-1."""
    if not (count := design.shape[1]):
        return np.zeros((0, 0))
    gram = design.T @ design
    if gram.diagonal().max() < 1e13:
        triangle = np.linalg.cholesky(gram + np.eye(count)).T
    else:  # the identity would be lost in rounding
        triangle = np.asarray(np.linalg.qr(np.r_[design, np.eye(count)], mode="r"))
    return np.asarray(lapack.dtrtri(triangle)[0])
