"""The Python interface. Its names are those of the package: `hsiexp.run`, `hsiexp.load` and so on."""

from hsiexp.api.experiments import load, run, sweep
from hsiexp.api.maps import classify, load_model
from hsiexp.api.suggestions import suggest

__all__ = ["classify", "load", "load_model", "run", "suggest", "sweep"]
