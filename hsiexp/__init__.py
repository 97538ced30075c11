"""Experiments in hyperspectral image classification with few labels."""

from hsiexp import _moved
from hsiexp.core.errors import HsiexpError, HsiexpWarning, InputError
from hsiexp.core.version import __version__ as __version__

_moved.install()

__all__ = [
    "HsiexpError",
    "HsiexpWarning",
    "InputError",
    "classify",
    "extract",
    "load",
    "load_model",
    "read",
    "run",
    "score",
    "splits",
    "suggest",
    "sweep",
]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hsiexp.api import classify, extract, load, load_model, read, run, score, splits, suggest, sweep


def __getattr__(name: str) -> object:
    """The interface is imported on first use, so that the command line starts quickly."""
    if name == "testing":
        return __import__("hsiexp.testing").testing
    if name not in __all__:
        raise AttributeError(f"module 'hsiexp' has no attribute '{name}'")
    from hsiexp import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "testing"]
