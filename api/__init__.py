"""Provably optimal sensor placement for link failures in consensus networks.

>>> import linkwatch
>>> placement = linkwatch.place(linkwatch.read_network("ieee118"), goal="isolate")
>>> placement.cost, placement.status
(42, 'optimal')

The names in `__all__` and in `linkwatch.plots` are the public interface. They load on first use,
so that `linkwatch --help` and the solver's child processes start quickly. `__init__.pyi` lists
them, for this loader as well as for editors and type checkers.
"""

import lazy_loader

_load, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "plots"]


def __getattr__(name):
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _load(name)
