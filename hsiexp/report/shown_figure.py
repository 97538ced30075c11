"""A figure for the screen. Importing this module starts pyplot."""

from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure


class _ShownOnce(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """A notebook shows a cell's value, and then every open figure. Closing this one saves it a second time."""
        if "inline" in pyplot.get_backend():
            pyplot.close(self)
        return {}


def shown_figure(width: float, height: float, layout: Any) -> Figure:
    return pyplot.figure(figsize=(width, height), layout=layout or "none", FigureClass=_ShownOnce)
