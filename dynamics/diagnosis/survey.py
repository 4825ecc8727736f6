"""What is kept of a panel's last fit: enough for the verdict, the notes and the picture."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ..system import Fault
from .levels import flaw_sizes, is_excusable
from .likelihood import Fit
from .screening import Lead


@dataclass(frozen=True, eq=False)
class Survey:
    """Arrays have the axes core sensor, bin, and are in the units of the scaled log."""

    columns: Ints
    lead: Lead | None
    visible: list[Fault]  # those whose failure would most likely have shown
    noise: float  # as a multiple of the cleaning's estimate
    flaws: dict[str, float]  # the size of each that was found
    is_excusable: bool
    wanderer: int | None  # a column
    offsets: Floats  # 0 unless clearly not
    healthy: Floats  # the fit, but for the losses
    fitted: Floats
    agreed_at: float | None

    @classmethod
    def of(cls, fit: Fit, leads: list[Lead]) -> "Survey":
        model, levels, core = fit.model, fit.levels, slice(fit.model.panel.core)
        fitted = model.values - fit.variances * fit.pull
        changes = sum((part @ fit.mix)[:, :, 0] for part in fit.parts[1:])
        sizes = flaw_sizes(fit)
        is_wandering = "wander" in sizes and levels.suspect < model.panel.core
        return cls(
            columns=model.panel.columns[core],
            lead=leads[0] if leads else None,
            visible=[lead.loss.fault for lead in leads if lead.visibility >= 0.5],
            noise=float(np.sqrt(levels.noise)),
            flaws=sizes,
            is_excusable=is_excusable(fit),
            wanderer=int(model.panel.columns[levels.suspect]) if is_wandering else None,
            offsets=_offsets(fit)[core],
            healthy=np.where(model.filled, fitted - changes, np.nan)[core],
            fitted=np.where(model.filled, fitted, np.nan)[core],
            agreed_at=_agreement_time(fit),
        )


def _offsets(fit: Fit) -> Floats:
    """Beside the median sensor's, since a shift of all the readings cannot be seen."""
    level = fit.levels.flaws.get("offset", 0.0)
    offsets: Floats = level * (fit.pull * fit.model.filled).sum(axis=1)
    if not level or fit.model.is_given:
        return offsets
    offsets -= np.median(offsets)
    doubts = np.sqrt(
        np.maximum(level - level**2 * fit.demand("offset")[1] - level / len(offsets), 0)
    )
    return np.where(abs(offsets) > np.maximum(2 * doubts, 0.1 * abs(offsets).max()), offsets, 0)


def _agreement_time(fit: Fit) -> float | None:
    """From when the fitted outputs differ along every link by no more than the noise."""
    model, links = fit.model, fit.model.system.listens.tocoo()
    noise = max(np.median(model.log.noises) * np.sqrt(fit.levels.noise), model.log.floor)
    moments = np.linspace(0, model.log.duration, 100, endpoint=False)
    outputs = model.outputs(fit.losses, model.start @ fit.mix, moments)[:, :, 0]
    differ = abs(outputs[:, links.row] - outputs[:, links.col]).max(axis=1, initial=0) > noise
    return None if differ[-1] else float(moments[np.flatnonzero(np.r_[True, differ])[-1]])
