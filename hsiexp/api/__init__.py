"""The Python interface. Its names are those of the package: `hsiexp.run`, `hsiexp.load` and so on."""

from hsiexp.api.experiments import load, run, sweep

__all__ = ["load", "run", "sweep"]
