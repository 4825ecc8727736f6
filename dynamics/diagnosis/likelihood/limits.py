"""How large each innocent explanation may be. Without limits they could absorb any log."""

from linkwatch.dynamics.diagnosis.preparing.view import View

# Sizes are pure numbers: `unit` says of what. Beyond these the log is not of this network.
LIMITS = {
    "weights": 0.1,  # a larger error is no longer told from a link that has weakened
    "drift": 0.06,  # of the weights; a coupling by sines or tanh of unit spread gives more
    "flow noise": 0.3,  # losing half of all packets, ten times in a time constant, gives less
    "wander": 0.1,  # a faster load can imitate any failure
    # Only the first-order effects of these three are modelled.
    "gain": 0.4,
    "delay": 0.5,
    "step": 0.5,
}
SINGLE_NUMBERS = ("gain", "delay", "step")
_SINGLE = 1 / 3  # of its limit: a single number is within three standard deviations
_BEYOND = 1.5  # a level may pass its limit by this factor, so that the excess can be seen
_OFFSETS = 0.1  # of the spread: larger ones are those of a formation, which are loads


def unit(view: View, name: str) -> float:
    """Of an explanation's standard deviation, from the view's time constant and spread."""
    units = {
        "flow noise": view.pace**-0.5,
        "wander": view.pace**1.5 * view.spread,
        "delay": 1 / view.pace,
        "step": 1 / view.pace,
    }
    return float(units.get(name, 1.0))


def highest_levels(view: View) -> dict[str, float]:
    highest = {
        name: ((_SINGLE if name in SINGLE_NUMBERS else _BEYOND) * limit * unit(view, name)) ** 2
        for name, limit in LIMITS.items()
    }
    return highest | {"offsets": (_OFFSETS * view.spread) ** 2}
