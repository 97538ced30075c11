"""Views that hold only the training pixels. They are all that training needs of a cube."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.views import Source, Views

Table = dict[str, Any]
"""Plain data: the cube's `shape`, ascending `pixels`, and each view's `names`, `rows` and `moments`."""


def table_of(views: Views, pixels: np.ndarray) -> Table:
    """With the moments that have been asked for so far."""
    order = np.argsort(pixels)
    return {
        "shape": views.cube.data.shape,
        "pixels": pixels[order],
        "names": views.names,
        "rows": [rows[order] for rows in views.take(pixels)],
        "moments": [source.known_moments for source in views.sources],
    }


def table_views(table: Table, roles: Sequence[Any]) -> Views:
    known = table["pixels"]

    def source(name: str, rows: np.ndarray, moments: Any, role: Any) -> Source:
        def take(pixels: np.ndarray) -> np.ndarray:
            places = np.searchsorted(known, pixels).clip(max=len(known) - 1)
            if (known[places] != pixels).any():
                raise InputError(
                    "the method reads other pixels than the training pixels as it trains, so it cannot be saved, "
                    "or trained in windows. Give its class `pixelwise = False`, or a `restore` method."
                )
            return rows[places]

        return Source(name, rows.shape[1], take, moments, role)

    cube = hollow_cube(table["shape"])
    cube.valid_pixels = known
    return Views(
        cube,
        (source(*view) for view in zip(table["names"], table["rows"], table["moments"], roles, strict=True)),
    )


def hollow_cube(shape: Sequence[int], valid: np.ndarray | None = None) -> Cube:
    """It has a shape, and takes no memory."""
    valid = np.broadcast_to(True, shape[:2]) if valid is None else valid
    (cube := Cube(np.broadcast_to(np.float32(0), shape), valid)).digest = "hollow"
    return cube
