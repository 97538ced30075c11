"""Shapes with their attributes, as any vector format gives them, and how they become a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.scenes.field.columns import column_key, only_serial
from hsiexp.scenes.field.survey import Survey, tabled
from hsiexp.scenes.grid import Grid, parse_crs
from hsiexp.scenes.labels import NoLabelsError, few
from hsiexp.scenes.spec import DatasetSpec


@dataclass
class Drawing:
    path: Path
    format: str
    shapes: Sequence[Any]
    """Shapely geometries, or None."""
    table: Mapping[str, Sequence[Any]]
    crs: str | None = None
    in_pixels: bool = False
    drawn_on: tuple[int, int] | None = None
    column: str | None = None
    """The class column, where the format has its own."""
    entry: str = "feature"
    """What the format calls a shape."""
    notices: list[str] = field(default_factory=list)
    parts: list[Path] = field(default_factory=list)

    def survey(self, spec: DatasetSpec, grid: Grid | None, among_others: bool = False) -> Survey:
        """`among_others`, a file without attributes is one class, which has the file's name."""
        drawn = [k for k, shape in enumerate(self.shapes) if shape is not None and not shape.is_empty]
        if not drawn:
            raise NoLabelsError(f"{self.path} holds no points or polygons.")
        name, notices = self.path.name, list(self.notices)
        table = {
            key: ["" if cells[k] is None else str(cells[k]) for k in drawn]
            for key, cells in self.table.items()
        }
        if among_others and not spec.label_field and only_serial(table):
            table = {"class": [self.path.stem] * len(drawn)}
            notices.append(f"{name} has no class column, so all its shapes are the class '{self.path.stem}'.")
        places = [f"{self.entry} {k + 1}" for k in drawn]
        survey = tabled(self.path, self.format, table, places, spec.label_field or self.column)
        survey.shapes = np.array([self.shapes[k] for k in drawn], object)
        survey.in_pixels, survey.drawn_on, survey.parts = self.in_pixels, self.drawn_on, self.parts
        survey.notices = notices + survey.notices
        given = None if survey.questions else spec.labels_crs
        if not self.in_pixels and (stated := given or self.crs):
            parsed = parse_crs(stated, "dataset.labels_crs" if given else str(self.path))
            survey.crs = parsed if parsed.is_projected or parsed.is_geographic else None
        if survey.questions and grid:
            _place_questions(survey, {column_key(key): cells for key, cells in table.items()}, grid)
        elif not (survey.crs or self.in_pixels) and (grid is None or grid.transform is not None):
            survey.notices.append(f"{name} names no CRS, so the cube's is assumed (see dataset.labels_crs).")
        if undrawn := sorted(set(range(len(self.shapes))) - set(drawn)):
            survey.notices.append(
                f"{name}: left out for want of a shape: {few(f'{self.entry} {k + 1}' for k in undrawn)}."
            )
        return survey


def by_column(entries: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for entry in entries for name in entry)
    return {name: [entry.get(name) for entry in entries] for name in names}


def _place_questions(survey: Survey, table: Mapping[str, Sequence[str]], grid: Grid) -> None:
    """Each question also states its pixel, which shows how its point is meant, whatever CRS a GIS gave it."""
    import pandas
    import shapely

    rows, cols = (
        np.asarray(pandas.to_numeric(list(table[key]), errors="coerce"), float) for key in ("row", "col")
    )
    x, y = shapely.get_coordinates(shapely.centroid(survey.shapes)).T

    def at_their_pixels(found_rows: np.ndarray, found_cols: np.ndarray) -> bool:
        there = (np.floor(found_rows) == rows) & (np.floor(found_cols) == cols)
        return bool(there.sum() > np.isfinite(rows).sum() / 2)

    if at_their_pixels(-y, x):
        survey.shapes, survey.crs, survey.in_pixels = survey.mirrored().shapes, None, True
    elif grid.transform is not None and at_their_pixels(*grid.to_pixels(x, y)):
        survey.crs = None
    elif not grid.crs and np.isfinite(rows + cols).all():
        survey.shapes, survey.crs, survey.in_pixels = shapely.points(cols + 0.5, rows + 0.5), None, True
