"""What the map writers are given."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hsiexp.report.maps import Colour, class_colours
from hsiexp.scenes.grid import Grid

NO_CONFIDENCE = -1.0
NODATA_NAME = "Unclassified"


class Strip(NamedTuple):
    """Whole rows of a map. A map that is too large for memory comes as strips, from the top down."""

    rows: slice
    labels: np.ndarray
    confidence: np.ndarray
    unlikeness: np.ndarray | None = None
    """For another cube than the training cube; see `shift`."""


@dataclass(frozen=True, eq=False)
class ClassMap:
    """`labels` holds class ids and `confidence` 0 to 1. Masked pixels have 0 and `NO_CONFIDENCE`."""

    labels: np.ndarray
    confidence: np.ndarray
    names: dict[int, str]
    """Every class that was trained, by ascending id."""
    grid: Grid
    palette: dict[int, Colour] | None = None
    """The colours, where a saved model has fixed them."""

    @classmethod
    def heading(
        cls, names: dict[int, str], grid: Grid, palette: dict[int, Colour] | None = None
    ) -> "ClassMap":
        """A map without its rows, which follow as strips."""
        nothing = np.empty((0, grid.shape[1]), np.float32)
        return cls(nothing.astype(np.int32), nothing, names, grid, palette)

    @property
    def strip(self) -> Strip:
        return Strip(slice(0, len(self.labels)), self.labels, self.confidence)

    @cached_property
    def colours(self) -> dict[int, Colour]:
        return self.palette or class_colours(self.names)

    @property
    def narrowest(self) -> np.ndarray:
        """The labels in the smallest unsigned type that holds every class id."""
        return self.labels.astype(np.min_scalar_type(max(self.names)))

    def names_by_value(self) -> list[str]:
        """Formats list a name for every value up to the largest, whether it is a class or not."""
        return [NODATA_NAME, *(self.names.get(value, "") for value in range(1, max(self.names) + 1))]

    def colours_by_value(self) -> list[Colour]:
        return [self.colours.get(value, (0, 0, 0)) for value in range(max(self.names) + 1)]


def gathered(heading: ClassMap, strips: Iterable[Strip]) -> ClassMap:
    """The whole map, in memory."""
    labels, confidence = np.empty(heading.grid.shape, np.int32), np.empty(heading.grid.shape, np.float32)
    for strip in strips:
        labels[strip.rows], confidence[strip.rows] = strip.labels, strip.confidence
    return replace(heading, labels=labels, confidence=confidence)
