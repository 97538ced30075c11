"""The JSON of LabelMe and the programs that follow it. Positions are columns and rows of the picture."""

import base64
import io
import math
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.field.drawing import Drawing

_NO_CLASS = ("__ignore__", "_background_")  # LabelMe's own names for pixels that are to stay unlabelled


def drawing(path: Path, document: dict[str, Any]) -> Drawing:
    import shapely

    entries = document["shapes"]
    shapes = [_shape(entry, f"{path}, shape {n}") for n, entry in enumerate(entries, 1)]
    labels = [entry.get("label") for entry in entries]
    for n, label in enumerate(labels):
        if label in _NO_CLASS:  # it covers what was drawn before it
            labels[n] = None
            if shapely.area(shapes[n]) > 0:
                shapes[:n] = shapely.difference(shapely.make_valid(shapes[:n]), shapely.make_valid(shapes[n]))
    size = document.get("imageHeight"), document.get("imageWidth")
    found = Drawing(path, "LabelMe", shapes, {"label": labels}, in_pixels=True, column="label", entry="shape")
    found.drawn_on = (int(size[0]), int(size[1])) if size[0] and size[1] else None
    return found


def _shape(entry: dict[str, Any], place: str) -> Any:
    import shapely

    kind, points = (
        plain(entry.get("shape_type") or "polygon").lower(),
        np.array(entry.get("points") or [], float).reshape(-1, 2),
    )
    if not len(points):
        return None
    if not np.isfinite(points).all():
        raise InputError(f"{place}: one of its points is not a number. Draw it again.")
    if kind == "mask":
        return _mask(entry["mask"], points.min(axis=0))
    if kind in ("point", "points"):
        return shapely.MultiPoint(points)
    if kind == "circle" and len(points) == 2:  # its centre, and a point on it
        return shapely.Point(points[0]).buffer(math.dist(*points), 64)
    if kind == "rectangle":
        return shapely.box(*points.min(axis=0), *points.max(axis=0))
    if kind in ("line", "linestrip") and len(points) > 1:
        return shapely.LineString(points)
    if kind in ("polygon", "rotation", "oriented_rectangle", "quadrilateral") and len(points) > 2:
        return shapely.Polygon(points)
    raise InputError(
        f"{place}: a '{kind[:40]}' of {len(points)} points is no shape that hsiexp reads. Draw it as a polygon."
    )


def _mask(encoded: str, corner: np.ndarray) -> Any:
    """A small picture in base 64, which starts at the shape's upper left corner."""
    import shapely
    from PIL import Image

    with Image.open(io.BytesIO(base64.b64decode(encoded)), formats=["PNG"]) as picture:
        inside = np.pad(np.asarray(picture.convert("L")) > 0, ((0, 0), (1, 1)))
    rows, edges = np.nonzero(np.diff(inside, axis=1))  # each run of pixels starts and stops once
    left, top = corner.astype(int)
    return shapely.union_all(
        shapely.box(edges[::2] + left, rows[::2] + top, edges[1::2] + left, rows[::2] + top + 1)
    )
