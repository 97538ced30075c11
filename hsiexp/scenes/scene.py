"""A cube with its ground truth."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.scenes.bands import Bands
from hsiexp.scenes.grid import Grid, Window
from hsiexp.scenes.spec import DatasetSpec


@dataclass(frozen=True, eq=False)
class Origin:
    """How a scene was cut from its files, so that masks and other cubes can be cut alike."""

    spec: DatasetSpec
    grid: Grid
    window: Window
    order: tuple[int, ...]
    stored_bands: int
    kept_bands: np.ndarray
    labels: np.ndarray
    """The window's labels before `classes` and the cube's mask took any away."""
    file_names: dict[int, str]
    """The class names in the label file, before `class_names` replaced any."""
    bands: Bands | None = None


@dataclass(eq=False)
class Scene:
    """`labels` is rows × cols int32 in the label file's own ids, and 0 where unlabelled or masked."""

    name: str
    cube: Cube
    labels: np.ndarray
    class_names: dict[int, str] = field(default_factory=dict)
    wavelengths: np.ndarray | None = None
    """Of the cube's bands, in nanometres."""
    crs: Any = None
    transform: Any = None
    credit: str = ""
    notices: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    """SHA-256 of each file that was read, by its name."""
    origin: Origin | None = None
    gcps: tuple[tuple[float, ...], ...] = ()
    gcps_crs: Any = None
    unanswered: np.ndarray | None = None
    """The pixels that a file of questions lists without a class."""
    class_colours: dict[int, tuple[int, int, int]] = field(default_factory=dict)
    """Those that the label file gives."""

    @property
    def grid(self) -> Grid:
        return Grid(self.cube.shape, self.crs, self.transform, self.gcps, self.gcps_crs)

    def on(self, grid: Grid) -> "Scene":
        self.crs, self.transform, self.gcps, self.gcps_crs = (
            grid.crs,
            grid.transform,
            grid.gcps,
            grid.gcps_crs,
        )
        return self

    def class_name(self, class_id: int) -> str:
        return self.class_names.get(class_id, f"Class {class_id}")
