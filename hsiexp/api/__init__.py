"""The Python interface. Its names are those of the package: `hsiexp.run`, `hsiexp.load` and so on."""

from hsiexp.api.arrays import extract, read, splits
from hsiexp.api.experiments import load, run, sweep
from hsiexp.api.maps import classify, load_model
from hsiexp.api.scoring import score
from hsiexp.api.suggestions import suggest

__all__ = ["classify", "extract", "load", "load_model", "read", "run", "score", "splits", "suggest", "sweep"]
