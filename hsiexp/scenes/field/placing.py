"""Where a survey's entries lie on a cube's grid."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.field.coverage import Coverage, of_points, of_shapes
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.readers.stored import shape_text

if TYPE_CHECKING:
    from hsiexp.scenes.field.survey import Survey


def settled(survey: Survey, grid: Grid) -> Survey:
    """The survey, in columns and rows if that is what its x and y turn out to be."""
    name = survey.path.name
    if survey.drawn_on not in (None, grid.shape):
        raise InputError(
            f"{survey.path} was drawn on an image of {shape_text(survey.drawn_on or ())} pixels (rows × cols), "
            f"but the cube is {shape_text(grid.shape)}. Draw on a picture with the cube's own size and "
            "orientation, or check dataset.axes."
        )
    if survey.in_pixels or grid.crs:
        return survey
    x, y = survey.corners()
    # QGIS stamps the project's CRS on a new layer. Real degrees would span far less than a drawing does.
    spread = max(np.ptp(x), np.ptp(y)) > 2
    if grid.transform is not None:
        if not (survey.crs and survey.crs.is_geographic and spread):
            return survey
        if grid.holds(*grid.to_pixels(x, y)).mean() < 0.5:
            return survey
        notice = f"The cube has no CRS, so that of {name} is ignored: its x and y fit the cube as they are."
        return replace(survey, crs=None, notices=[*survey.notices, notice])
    upright, hanging = grid.holds(y, x).mean(), grid.holds(-y, x).mean()
    if hanging > upright and (not survey.crs or (spread and hanging >= 0.5)):
        survey, reading = survey.mirrored(), "column and minus row, as QGIS draws such a cube"
    elif survey.crs or not upright:
        return survey
    else:
        reading = "column and row"
    notice = f"The cube is not georeferenced, so x and y in {name} are read as {reading}."
    return replace(
        survey, crs=None, in_pixels=True, notices=survey.notices + [notice] * (not survey.questions)
    )


def covered(survey: Survey, grid: Grid) -> Coverage:
    if survey.shapes is None:
        found = of_points(grid, *survey.locate(grid, survey.x, survey.y))
    else:
        import shapely

        shapes = shapely.transform(
            survey.shapes, lambda xy: np.column_stack(survey.locate(grid, *xy.T)[::-1])
        )
        found = of_shapes(grid, shapes)
    if not len(found.pixels):
        raise InputError(
            f"{survey.path}: all its labels lie outside the scene ({grid}), at {survey.extent()}. Check the "
            "order of the coordinates. Name their CRS with dataset.labels_crs, or head pixel positions "
            f"row and col.{swap_hint(survey, grid)}"
        )
    return found


def swap_hint(survey: Survey, grid: Grid) -> str:
    x, y = survey.corners()
    if not grid.holds(*survey.locate(grid, y, x)).all():
        return ""
    pair = "rows and columns" if survey.in_pixels else "x and y"
    return f" All would lie inside with {pair} swapped: are they transposed or turned?"
